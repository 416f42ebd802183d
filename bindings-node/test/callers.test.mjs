// What the conformance cases cannot say about callers and actions: JavaScript's own values, and wrong types.

import assert from 'node:assert/strict';
import { test } from 'node:test';

import { api, failure, people } from './kit.mjs';

function granting(selector, operations = 'read') {
  const access = new api.AccessControl();
  access.defineActions(['close']);
  access.grant('*', selector, operations);
  return access;
}

test('a caller with no id is an error, never anonymous', () => {
  const access = granting('/');
  assert.throws(() => access.caller(undefined), failure('invalid_argument'));
  for (const who of [{ id: undefined }, { id: null }, {}, { roles: ['a'] }, { id: '*' }, 1.5, 2 ** 53, true, ['ann']]) {
    assert.throws(() => access.caller(who), failure('invalid_subject'), JSON.stringify(who));
  }
  assert.deepEqual({ ...access.caller(null) }, { valid: true, subject: null, refusal: null });
});

test('wrong types are refused', () => {
  const access = granting('/');
  const calls = [
    () => access.caller({ id: 1, role: 'a' }),
    () => access.caller({ id: 1, roles: 'a' }),
    () => access.caller({ id: 1, attributes: [] }),
    () => access.caller(1, { context: 'office' }),
    () => access.caller(1, { contxt: {} }),
    () => access.caller(1, new Map([['context', {}]])),
    () => access.caller(1, { now: new Date(NaN) }),
    () => access.caller(1).can('/', undefined),
    () => access.caller(1).require(undefined, 'read'),
    () => access.caller(1).applyPatch({}),
    () => access.defineActions([1]),
    () => access.lint({ date: {} }),
    () => new api.Caller(),
  ];
  for (const use of calls) assert.throws(use, failure('invalid_argument'), String(use));
  const unawaited = Promise.resolve({});
  const values = [
    () => access.caller(unawaited),
    () => access.caller({ id: 1, roles: unawaited }),
    () => access.caller({ id: 1, attributes: { teams: new Set() } }),
    () => access.caller(1, { context: unawaited }),
    () => access.caller(2n ** 64n),
  ];
  for (const use of values) assert.throws(use, failure('invalid_data'), String(use));
});

test('an id may be an integer or a bigint, and is exact', () => {
  const access = granting('/*[by=$subject]');
  const data = { number: { by: 42 }, text: { by: '42' }, large: { by: 2n ** 53n + 1n }, near: { by: 2 ** 53 } };
  const seen = (who) => Object.keys(access.caller(who).filter(data));
  for (const who of [42, 42n, { id: 42 }]) assert.deepEqual(seen(who), ['number', 'text']);
  assert.deepEqual(seen('42'), ['text']);
  assert.deepEqual(seen(2n ** 53n + 1n), ['large']);
  assert.equal(access.caller(2n ** 53n + 1n).subject, '9007199254740993');
});

test('attributes and the context are copied, and may be Documents', () => {
  const access = granting('/*[team in $subject.teams and $context.site="hq"]');
  const [attributes, context, data] = [{ teams: ['web'] }, { site: 'hq' }, { a: { team: 'web' }, b: { team: 'ops' } }];
  const callers = [
    access.caller({ id: 1, attributes }, { context }),
    access.caller({ id: 1, attributes: new api.Document(attributes) }, { context: new api.Document(context) }),
  ];
  attributes.teams.push('ops');
  context.site = 'home';
  for (const caller of callers) assert.deepEqual(caller.filter(data), { a: data.a });
});

test('a Date among attributes, in a context or as `now` is an instant', () => {
  const at = new Date('2025-01-02T00:00:00Z');
  // As text both sort first.
  const data = { earlier: { at: '2025-01-01T15:00:00-08:00' }, later: { at: '2025-01-01T19:00:00-08:00' } };
  for (const variable of ['$subject.at', '$context.at', '$now']) {
    const caller = granting(`/*[at>${variable}]`).caller({ id: 1, attributes: { at } }, { context: { at }, now: at });
    assert.deepEqual(caller.filter(data), { later: data.later }, variable);
  }
});

test('require throws an error that carries the verdict', () => {
  const access = granting('/', '*');
  const rule = access.deny('role:guest', '/a', 'close');
  const caller = access.caller({ id: 'ann', roles: ['guest'] });
  assert.equal(caller.require('/a', 'read'), undefined);
  const { reason } = caller.authorize('/a', 'close');
  const verdict = { allowed: false, reason, denied: ['/a'], rules: [rule], subject: 'ann', onBehalfOf: 'ann' };
  assert.throws(() => caller.require(['a'], 'close'), failure('access_denied', { verdict }));
  assert.throws(() => caller.require('/a', 'clsoe'), failure('invalid_operation', { verdict: undefined }));
});

test('applyPatch gives a deep copy, with the stored leaves and the patch’s Dates and bigints', () => {
  const caller = granting('/', ['read', 'write']).caller('ann');
  const [made, due] = [new Date(0), new Date('+012025-03-01T10:00:00.123Z')];
  const data = { a: { made, count: 5n, note: 'x'.repeat(1000) }, b: [{}] };
  const before = structuredClone(data);
  const added = { due, text: due.toISOString(), large: 2n ** 60n, list: [due] };
  const patches = [{ a: added }, Object.entries(added).map(([key, value]) => ({ op: 'add', path: `/a/${key}`, value }))];
  for (const patch of patches) {
    const copy = caller.applyPatch(patch, data);
    assert.deepEqual(copy, { ...data, a: { ...data.a, ...added } });
    assert.equal(copy.a.made, made);
    assert.notEqual(copy.b[0], data.b[0]);
  }
  assert.deepEqual(data, before);
  assert.deepEqual(caller.applyPatch({ b: 2 }, new api.Document({ a: 2n ** 60n })), { a: 2n ** 60n, b: 2 });
});

test('applyPatch keeps `__proto__` an ordinary key', () => {
  const caller = granting('/', ['read', 'write']).caller('ann');
  for (const value of [{ admin: true }, new Date(0)]) {
    const copy = caller.applyPatch([{ op: 'add', path: '/__proto__', value }], { a: 'stored' });
    assert.equal(Object.getPrototypeOf(copy), Object.prototype);
    assert.deepEqual(Object.entries(copy), [['a', 'stored'], ['__proto__', value]]);
  }
});

test('lint reads its data in place or from a Document', () => {
  const [access, data] = [granting('/staff/*/salery'), { staff: [{ salary: 1 }] }];
  const codes = (options) => access.lint(options).map(({ code }) => code);
  assert.deepEqual([{ data }, { data: new api.Document(data) }, { data: undefined }].map(codes), [['unknown_key'], ['unknown_key'], []]);
});

test('a token gives the same class, and an undeclared action does not use it up', async () => {
  const [ann, service] = await people(2);
  const [access, revocations] = [granting('/', 'close'), new api.MemoryRevocationStore()];
  const gate = new api.Authorizer({ audience: service.did, tree: 't', access, revocations, singleUse: true });
  const token = await api.createUCAN(ann, service.did, [api.treeCapability('t', '/a', 'close')]);
  await assert.rejects(gate.authorize(token, '/a', 'assign'), failure('invalid_operation'));
  assert.equal((await gate.authorize(token, '/a', 'close')).allowed, true);

  const replayed = await gate.authenticate(token);
  assert.ok(replayed instanceof api.Caller && access.caller(1) instanceof api.Caller);
  assert.equal(replayed.can('/a', 'close'), false);
  assert.throws(() => replayed.require('/a', 'close'), failure('token_replayed'));
  assert.throws(() => replayed.applyPatch({}, {}), failure('token_replayed'));
});

test('an option that would be dropped is an error', () => {
  const access = granting('/');
  const [caller, options] = [access.caller('ann'), { context: { mfa: false } }];
  assert.throws(() => caller.can('/a', 'read', {}, options), failure('invalid_argument'));
  assert.throws(() => caller.require('/a', 'read', {}, options), failure('invalid_argument'));
  assert.throws(() => access.grant('*', '/a', 'write', { after: undefined }), failure('invalid_argument'));
  assert.equal(caller.can('/a', 'write'), false);
});
