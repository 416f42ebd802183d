import assert from 'node:assert/strict';
import test from 'node:test';
import { runInNewContext } from 'node:vm';
import { api, failure, people, readFiles } from './kit.mjs';

const SECONDS = 1_800_000_000;
const MILLIS = SECONDS * 1000;
const [ann] = await people(1);

const ban = (expiresAt) => {
  const access = new api.AccessControl();
  access.deny('kim', '/', '*', { expiresAt });
  return access.listRules()[0].expiresAt;
};

for (const [realm, date] of [['this realm', new Date(MILLIS)], ['another realm', runInNewContext(`new Date(${MILLIS})`)]]) {
  test(`a Date from ${realm} is taken in each call’s own unit`, async () => {
    assert.equal(ban(date), MILLIS);
    assert.equal((await api.generateIdentity({ createdAt: date })).createdAt, MILLIS);
    assert.ok(api.evaluateRules(api.parseRules({ rules: { '.read': `now === ${MILLIS}` } }), '/', 'read', { now: date }).allowed);

    const token = await api.createUCAN(ann, ann.did, readFiles, { now: date, notBefore: date });
    const { payload } = await api.verifyUCAN(token, ann.did, { now: date });
    assert.deepEqual([payload.nbf, payload.exp], [SECONDS, SECONDS + 3600]);
    const gate = new api.Authorizer({ audience: ann.did, tree: 't', access: new api.AccessControl() });
    assert.equal((await gate.authenticate(token, { now: date })).subject, ann.did);

    const loan = await api.ucan1.delegate(ann, ann.did, '/a', { now: date, notBefore: date });
    assert.equal((await api.ucan1.validate(loan.token, { now: date })).payload.nbf, SECONDS);
    const call = await api.ucan1.invoke(ann, ann.did, '/a', { now: date, issuedAt: date });
    assert.equal((await api.ucan1.verify(call.token, ann.did, { now: date })).payload.iat, SECONDS);

    const store = new api.MemoryIdempotencyStore();
    await store.swap({ key: 'k', expected: null, record: 'r', expiresAt: SECONDS });
    assert.equal(await store.prune({ now: date }), 1);
  });
}

test('a Date that is invalid, or was made from the wrong unit, is refused', async () => {
  assert.throws(() => ban(new Date(SECONDS)), failure('invalid_argument', { hint: /not seconds/ }));
  for (const now of [new Date(NaN), new Date(MILLIS * 1000)]) {
    assert.throws(() => ban(now), failure('invalid_argument'));
    await assert.rejects(api.createUCAN(ann, ann.did, [], { now }), failure('invalid_argument'));
    await assert.rejects(api.ucan1.invoke(ann, ann.did, '/a', { now }), failure('invalid_argument'));
  }
});

test('the signer’s store takes no milliseconds, and nor does an invocation’s issuedAt', async () => {
  const refused = failure('invalid_argument', { hint: /not milliseconds/ });
  const store = new api.MemoryIdempotencyStore();
  await assert.rejects(store.prune({ now: MILLIS }), refused);
  await assert.rejects(store.swap({ key: 'k', expected: null, record: 'r', expiresAt: MILLIS }), refused);
  await assert.rejects(api.ucan1.invoke(ann, ann.did, '/a', { issuedAt: MILLIS }), refused);
});
