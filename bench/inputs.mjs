// Writes the rules, requests and data that every language measures with. They are the same on each run.

import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

let seed = 10;
const below = (limit) => (seed = (seed * 48271) % 0x7fffffff) % limit;
const pick = (choices) => choices[below(choices.length)];
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

// Denies come first, so that casbin may stop at the first rule that matches.
const FOLDERS = [
  ['deny', 'files/secret', 'read'],
  ['allow', 'files', 'read'],
  ['allow', 'drafts', 'read'],
  ['allow', 'drafts', 'write'],
];

const CASBIN_MODEL = `
[request_definition]
r = sub, obj, act
[policy_definition]
p = sub, obj, act, eft
[policy_effect]
e = priority(p.eft) || deny
[matchers]
m = r.sub == p.sub && r.act == p.act && keyMatch(r.obj, p.obj)
`;

/** Four rules for each user, in each engine's language. Half of the requests are allowed. */
function policy(size) {
  const users = size / FOLDERS.length;
  const rules = FOLDERS.flatMap(([effect, folder, operation]) =>
    times(users, (user) => [`user${user}`, `/projects/p${user}/${folder}/*`, operation, effect]),
  );
  const cedar = rules.map(
    ([user, pattern, operation, effect]) =>
      `${effect === 'allow' ? 'permit' : 'forbid'} (principal == User::"${user}", action == Action::"${operation}", resource)
       when { context.path like "${pattern}" };`,
  );
  const requests = times(1024, () => {
    const user = below(users);
    const project = below(8) > 0 ? user : below(users);
    const [folder, operation] = pick([...FOLDERS.map(([, ...rest]) => rest), ['files', 'write']]);
    return [`user${user}`, `/projects/p${project}/${folder}/report-${below(10_000)}.txt`, operation];
  });
  const aegis = rules.map(([user, pattern, ...rest]) => [user, `${pattern}*`, ...rest]);
  return { aegis, casbin: { model: CASBIN_MODEL, rules }, cedar: cedar.join('\n'), requests };
}

const WORDS = ['tide', 'harbour', 'north', 'rope', 'lantern', 'fog', 'anchor', 'gull'];
const words = (count) => times(count, () => pick(WORDS)).join(' ');

function posts(bytes) {
  const list = [];
  for (let size = 0, id = 0; size < bytes; id++) {
    list.push({
      id,
      title: words(4),
      author: `user${below(4)}`,
      status: pick(['draft', 'published', 'published']),
      body: words(16),
      tags: times(2, () => pick(WORDS)),
      gallery: times(2, (picture) => ({ url: `/media/${id}-${picture}.jpg`, alt: words(2) })),
    });
    size += JSON.stringify(list[id]).length + 1;
  }
  return { posts: list };
}

const inputs = {
  'rules-40': policy(40),
  'rules-10000': policy(10_000),
  'posts-30KB': posts(30e3),
  'posts-3.4MB': posts(3.4e6),
  'posts-30MB': posts(30e6),
  // Our selector, and the JSONPath that finds the same values.
  queries: {
    urls: ['//url', '$..url'],
    titles: ["/posts/*[status='published']/title", "$.posts[?(@.status=='published')].title"],
    posts: ["/posts/*[status='published']", "$.posts[?(@.status=='published')]"],
  },
};

const [folder] = process.argv.slice(2);
mkdirSync(folder, { recursive: true });
for (const [name, value] of Object.entries(inputs)) writeFileSync(join(folder, `${name}.json`), JSON.stringify(value));
