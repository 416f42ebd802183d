// Selectors, against jsonpath-plus, which is asked for values alone while we give paths too.

import assert from 'node:assert/strict';
import { compile, Document } from 'aegis-authz';
import { JSONPath } from 'jsonpath-plus';
import { input, interleave, turnsOf } from './measure.mjs';

const json = input('posts-3.4MB');
const document = new Document(json);

for (const [work, [text, path]] of Object.entries(input('queries'))) {
  const selector = compile(text);
  const ours = { Document: () => selector.select(document), plain: () => selector.select(json) };
  // Its default evaluator is safer, and slower.
  const peer = () => JSONPath({ path, json, eval: 'native' });
  assert.ok(peer().length > 1000);
  for (const side of Object.values(ours)) assert.deepEqual(side().map(({ value }) => value), peer());
  const matches = JSON.stringify(peer());
  const floor = work === 'posts' ? { 'JSON.parse': () => JSON.parse(matches) } : {};
  await interleave(work, turnsOf([null], { ...ours, ...floor, 'jsonpath-plus': peer }));
}
