import assert from 'node:assert/strict';
import { test } from 'node:test';

import { api, failure, people } from './kit.mjs';

const { ucan1 } = api;
const [ann, ben] = await people(2);
const { cid } = await ucan1.delegate(ann, ben.did, '/');

test('bytes, links and big integers survive, and so do maps that look like their escapes', async () => {
  const args = {
    bytes: [new Uint8Array(), Uint8Array.from({ length: 70_000 }, (_, index) => index)],
    link: new ucan1.Link(cid),
    numbers: [0, -1, 0.5, 1e300, Number.MAX_SAFE_INTEGER, 2n ** 53n, 2n ** 64n - 1n, -(2n ** 64n), -(2 ** 64)],
    lookalikes: [{ '/': cid }, { '/': { bytes: 'AQID' } }, { '/': Uint8Array.of(1), other: '\u{10000}' }],
    odd: JSON.parse('{ "__proto__": { "constructor": null } }'),
  };
  const { container, token } = await ucan1.invoke(ann, ann.did, '/a', { args, meta: args, cause: args.link });
  for (const { payload } of [await ucan1.verify(container, ann.did), ucan1.parse(token), ucan1.inspect(container)[0]]) {
    assert.deepEqual([payload.args, payload.meta, payload.cause], [args, args, args.link]);
  }
  assert.deepEqual(ucan1.unpack(ucan1.pack([container])), [token]);
  assert.deepEqual([ucan1.isUcan1(token), ucan1.isUcan1(cid)], [true, false]);
});

test('a policy tells such values apart', async () => {
  const policy = [['==', '.key', Buffer.from([1, 2])], ['==', '.n', 2n ** 53n + 1n], ['==', '.to', new ucan1.Link(cid)]];
  const foreign = new (class CID {
    asCID = this;
    toString = () => cid;
  })();
  const args = { key: Uint8Array.of(1, 2).buffer, n: 2n ** 53n + 1n, to: foreign };
  const proofs = [(await ucan1.delegate(ann, ben.did, '/a', { policy })).token];
  const { token } = await ucan1.invoke(ben, ann.did, '/a', { args, proofs });
  assert.equal((await ucan1.verify(token, ann.did, { proofs })).valid, true);
  assert.deepEqual(ucan1.inspect(token, { proofs }).map((link) => link.kind), ['delegation', 'invocation']);
  for (const change of [{ key: [1, 2] }, { n: 2n ** 53n }, { to: cid }, { to: { '/': cid } }]) {
    assert.equal(ucan1.evaluatePolicy(policy, { ...args, ...change }), false);
  }
});

test('the deepest arguments that a token holds come back', async () => {
  let args = { leaf: Uint8Array.of(1) };
  for (let depth = 0; depth < 60; depth++) args = { args };
  const { container } = await ucan1.invoke(ann, ann.did, '/a', { args });
  assert.deepEqual(ucan1.inspect(container)[0].payload.args, args);
  await assert.rejects(ucan1.invoke(ann, ann.did, '/a', { args: { args } }), failure('limit_exceeded'));
});

test('a value that IPLD cannot hold is refused, with its place', async () => {
  for (const value of [NaN, new Map(), new Float32Array(1), '\ud800', new ucan1.Link('nonsense'), 2n ** 200n]) {
    const invoking = ucan1.invoke(ann, ann.did, '/a', { args: { list: [value] } });
    await assert.rejects(invoking, failure('invalid_argument', { message: /\/args\/list\/0/ }));
  }
  await assert.rejects(ucan1.invoke(ann, ann.did, '/a', { args: { n: 2n ** 64n } }), api.AegisError);
});
