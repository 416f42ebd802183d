// Checks that read the data: against CASL, and in small data against large.

import { createMongoAbility } from '@casl/ability';
import { AccessControl, Document } from 'aegis-authz';
import { agreeOnVerdicts, input, interleave, turnsOf } from './measure.mjs';

const access = new AccessControl();
access.grant('*', '/posts/*[author=$subject]', 'write');

/** CASL is handed the post itself, and an ability that was built beforehand for the user. */
function requestsFor({ posts }, count) {
  const users = ['user0', 'user1', 'user2', 'user3'].map((user) => {
    const rule = { action: 'write', subject: 'Post', conditions: { author: user } };
    return { user, ability: createMongoAbility([rule], { detectSubjectType: () => 'Post' }) };
  });
  const requests = posts.slice(0, count).flatMap(({ id }) => users.map((who) => [who, id]));
  return requests.map(([{ user, ability }, id]) => ({ user, ability, path: `/posts/${id}`, post: posts[id] }));
}

const data = input('posts-3.4MB');
const document = new Document(data);
const requests = requestsFor(data, 256);
const sides = {
  Document: ({ user, path }) => access.can(user, path, 'write', document),
  plain: ({ user, path }) => access.can(user, path, 'write', data),
  CASL: ({ ability, post }) => ability.can('write', post),
};
await agreeOnVerdicts(requests, sides);
const empty = new AccessControl();
const floor = { 'no rules': ({ user, path }) => empty.can(user, path, 'write', document) };
await interleave('predicate', turnsOf(requests, { ...sides, ...floor }));

const turns = {};
for (const size of ['30 KB', '30 MB']) {
  const tree = input(`posts-${size.replace(' ', '')}`);
  // As many posts in both, from end to end.
  const paths = Array.from({ length: 64 }, (_, step) => `/posts/${Math.floor((step * tree.posts.length) / 64)}`);
  const side = { [size]: (path) => access.check('user1', path, 'write', tree).allowed };
  await agreeOnVerdicts(paths, { ...side, byHand: (path) => tree.posts[path.split('/')[2]].author === 'user1' });
  Object.assign(turns, turnsOf(paths, side));
}
await interleave('size', turns);
