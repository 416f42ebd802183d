// A Firebase-style read, against targaryen with its database built and signed in to beforehand.

import { Document, evaluateRules, parseRules } from 'aegis-authz';
import targaryen from 'targaryen';
import { agreeOnVerdicts, input, interleave, turnsOf } from './measure.mjs';

const read = "data.child('status').val() === 'published' || data.child('author').val() === auth.uid";
const source = { rules: { posts: { $id: { '.read': read } } } };

const root = { posts: Object.fromEntries(input('posts-30KB').posts.map((post) => [`post-${post.id}`, post])) };
const [rules, document, database] = [parseRules(source), new Document(root), targaryen.database(source, root)];

const users = ['user0', 'user1', 'user2', 'user3'].map((uid) => [{ uid }, database.as({ uid })]);
const requests = Object.keys(root.posts).flatMap((id) =>
  users.map(([auth, session]) => ({ path: `/posts/${id}`, auth, session })),
);
const sides = {
  plain: ({ path, auth }) => evaluateRules(rules, path, 'read', { auth, root }).allowed,
  Document: ({ path, auth }) => evaluateRules(rules, path, 'read', { auth, root: document }).allowed,
  targaryen: ({ path, session }) => session.read(path).allowed,
};
await agreeOnVerdicts(requests, sides);
const open = parseRules({ rules: { posts: { $id: { '.read': 'auth.uid !== null' } } } });
const floor = { 'no data read': ({ path, auth }) => evaluateRules(open, path, 'read', { auth, root: document }).allowed };
await interleave('firebase', turnsOf(requests, { ...sides, ...floor }));
