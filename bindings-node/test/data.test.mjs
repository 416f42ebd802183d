import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runInNewContext } from 'node:vm';

import { api, failure } from './kit.mjs';

const { Document, getLeaves, getValue, select } = api;

function readAll() {
  const access = new api.AccessControl();
  access.grantPublic('/**', '*');
  access.denyPublic('//secret');
  return access;
}

/** Notes each property that is read and each object that is listed, at any depth. */
function watched(value, touched, path = '') {
  if (typeof value !== 'object' || value === null) return value;
  return new Proxy(value, {
    get(target, key) {
      if (key !== 'length') touched.push(`${path}/${String(key)}`);
      return watched(target[key], touched, `${path}/${String(key)}`);
    },
    ownKeys(target) {
      touched.push(`${path}/*`);
      return Reflect.ownKeys(target);
    },
  });
}

test('select, getValue and getAccessibleNodes return the caller’s own objects', () => {
  const data = { posts: Array.from({ length: 3000 }, (_, index) => ({ meta: { index } })) };
  const found = select('//meta', data);
  assert.equal(found.length, 3000);
  assert.ok(found.every(({ path, value }, index) => path === `/posts/${index}/meta` && value === data.posts[index].meta));
  assert.equal(getValue(data, ['posts', 7]), data.posts[7]);
  assert.equal(readAll().getAccessibleNodes(null, 'read', data)[0].value, data);
});

test('a question about one path touches only that path, whatever the size of the data', () => {
  const access = new api.AccessControl();
  access.grant('ann', '/posts/*[author="ann"]', ['read', 'write']);
  access.grant('ann', '/list/*[author="ann"]', 'read');
  const rules = api.parseRules({ rules: { posts: { $id: { '.write': 'data.child("author").val() === auth.uid' } } } });
  const questions = {
    '/posts/p5': [
      (data) => access.can('ann', '/posts/p5/title', 'read', data),
      (data) => access.checkWrite('ann', '/posts/p5/title', 'New', data).allowed,
      (root) => api.evaluateRules(rules, '/posts/p5/title', 'write', { root, auth: { uid: 'ann' }, newData: 'New' }).allowed,
    ],
    '/list/5': [(data) => access.check('ann', '/list/5/title', 'read', data).allowed],
  };
  for (const [place, asks] of Object.entries(questions)) {
    for (const ask of asks) {
      const [small, large] = [10, 20_000].map((size) => {
        const list = Array.from({ length: size }, () => ({ author: 'ann', title: 'Old', body: { text: 'x' } }));
        const touched = [];
        assert.equal(ask(watched({ posts: Object.fromEntries(list.map((it, n) => [`p${n}`, it])), list }, touched)), true);
        return touched;
      });
      assert.deepEqual(large, small);
      const parent = place.slice(0, place.lastIndexOf('/'));
      const onPath = [parent, place, `${place}/author`, `${place}/title`];
      assert.deepEqual(large.filter((path) => !onPath.includes(path)), []);
      assert.ok(large.includes(`${place}/author`));
    }
  }
});

test('plain data and a Document give the same answers, for every shape and length of value', () => {
  let seed = 7;
  const next = (below) => (seed = (seed * 48_271) % 0x7fff_ffff) % below;
  const text = () => ['a', 'é', '\u{10000}', '\u{10800}', '"\\\0'][next(5)].repeat([0, 1, 12, 25, 97, 300][next(6)]);
  const leaves = [() => null, () => next(2) === 0, () => next(99) / 4, () => 2n ** 60n, text, text];
  const grow = (depth) => {
    if (depth === 0 || next(4) === 0) return leaves[next(leaves.length)]();
    const children = Array.from({ length: depth === 2 && next(40) === 0 ? 600 : next(6) }, () => grow(depth - 1));
    return next(2) ? children : Object.fromEntries(children.map((it, n) => [n === 3 ? 'secret' : `k${n}${text()}`, it]));
  };
  const access = readAll();
  for (let round = 0; round < 10; round++) {
    let data = { a: grow(4), b: grow(4) };
    for (let depth = 0; depth < 4 * round; depth++) data = [data];
    const document = new Document(data);
    assert.deepEqual(document.toJSON(), data);
    assert.deepEqual(getLeaves(data), getLeaves(document));
    assert.deepEqual(select('//text()[contains(.,"é")]', data), select('//text()[contains(.,"é")]', document));
    assert.deepEqual(access.filter(null, data), access.filter(null, document));
  }
});

test('only own enumerable properties count, and __proto__ and constructor are ordinary keys', () => {
  const data = JSON.parse('{ "__proto__": { "admin": true }, "constructor": 1, "plain": {} }');
  Object.defineProperty(data.plain, 'hidden', { value: 1 });
  data.plain[Symbol('symbol')] = 1;
  data.plain.missing = undefined;
  for (const key of ['hidden', 'missing', '__proto__', 'constructor', 'toString']) {
    assert.equal(api.pathExists(data, ['plain', key]), false, key);
  }
  for (const source of [data, new Document(data)]) {
    assert.deepEqual(getLeaves(source).map((leaf) => leaf.path), ['/__proto__/admin', '/constructor']);
    const copy = readAll().filter(null, source);
    assert.equal(Object.getPrototypeOf(copy), Object.prototype);
    assert.equal(JSON.stringify(copy), '{"__proto__":{"admin":true},"constructor":1,"plain":{}}');
  }
  const sparse = [undefined];
  sparse.length = 2;
  assert.deepEqual(getLeaves(sparse).map((leaf) => leaf.value), [null, null]);
});

test('objects with no prototype, and those of another realm, are plain', () => {
  const foreign = runInNewContext('({ list: [{ at: new Date(0) }] })');
  const data = Object.assign(Object.create(null), { foreign });
  assert.equal(select('//*[at>"1969"]', data)[0].value, foreign.list[0]);
});

test('a Date is a leaf that compares with other text as its ISO text, and comes back unchanged', () => {
  const at = new Date('2024-03-01T00:00:00Z');
  const data = { early: { at: new Date(0) }, late: { at } };
  assert.deepEqual(select('/*[at>"2024"]', data).map((node) => node.path), ['/late']);
  assert.equal(readAll().filter(null, data).late.at, at);
  assert.equal(getLeaves(data)[1].value, at);
  assert.equal(getValue(new Document(data), '/late/at'), '2024-03-01T00:00:00.000Z');
  assert.throws(() => new Document({ at: new Date(NaN) }), failure('invalid_data', { path: '/at' }));
});

test('a Date compares with a date-time as an instant, in place, in a Document and in a change', () => {
  const selector = '/*[at>="2029-12-31T16:00:00-08:00"]';
  const [granting, denying] = [new api.AccessControl(), readAll()];
  granting.grantPublic(selector, 'write');
  denying.denyPublic(selector, 'write');
  const bound = Date.parse('2030-01-01T00:00:00Z');
  for (const [time, holds] of [[bound, true], [bound - 1, false], [8.64e15, true]]) {
    const data = { a: { at: new Date(time) } };
    for (const [access, allowed] of [[granting, holds], [denying, !holds]]) {
      assert.equal(access.can(null, '/a/at', 'write', data), allowed);
      assert.equal(access.can(null, '/a/at', 'write', new Document(data)), allowed);
      assert.equal(access.checkWrite(null, '/a', data.a, {}).allowed, allowed);
      assert.equal(access.checkPatch(null, [{ op: 'add', path: '/a', value: data.a }], {}).allowed, allowed);
    }
  }
});

test('many tests of one value read it once', () => {
  let reads = 0;
  const counted = (target) => new Proxy(target, { get: (it, key) => (reads += key === 'length' ? 0 : 1, it[key]) });
  const names = Array.from({ length: 40 }, (_, n) => `k${n}`);
  const data = { a: counted(Object.fromEntries(names.map((name) => [name, counted(Array(100).fill(0))]))) };
  const count = (rounds) => {
    reads = 0;
    const tests = Array(rounds).fill(names.map((name) => `contains(${name},1)`)).flat();
    assert.deepEqual(select(`/a[${tests.join(' or ')}]`, data), []);
    return reads;
  };
  assert.equal(count(4), count(1));
});

test('64-bit integers are compared and returned exactly', () => {
  const data = [2n ** 53n, 2n ** 53n + 1n, 2n ** 64n - 1n, -(2n ** 63n)];
  for (const source of [data, new Document(data), Document.parse(`[${data}]`)]) {
    assert.deepEqual(getValue(source, '/'), data);
    assert.deepEqual(select('/*[.=9007199254740993]', source), [{ path: '/1', value: data[1] }]);
  }
  assert.deepEqual(Document.parse('[9007199254740991, 1e300]').toJSON(), [Number.MAX_SAFE_INTEGER, 1e300]);
  assert.throws(() => getLeaves({ big: 2n ** 64n }), failure('invalid_data', { path: '/big' }));
});

test('what cannot be looked into is an error that names its path', () => {
  class Account {
    #secret = 1;
    get secret() {
      return this.#secret;
    }
  }
  const opaque = [new Map(), new Set(), new WeakMap(), new Uint8Array(2), new Float32Array(2), new ArrayBuffer(2)];
  opaque.push(() => {}, Promise.resolve(), new Account(), Object.create({ secret: 1 }), /x/, Symbol('x'), readAll());
  opaque.push(Object.create(Object.assign(Object.create(null), { secret: 1 })), Object('boxed'), NaN, Infinity);
  opaque.push(Object.assign(new Account(), { [Symbol.toStringTag]: 'Date' }));
  const access = readAll();
  const calls = [getLeaves, (it) => new Document(it), (it) => select('//secret', it), (it) => access.filter(null, it)];
  calls.push((it) => access.check(null, '/a', 'read', it));
  for (const value of opaque) {
    for (const use of calls) assert.throws(() => use({ a: [{ b: value }] }), failure('invalid_data', { path: '/a/0/b' }));
    assert.equal(access.can(null, '/ok', 'read', { ok: 1, other: value }), true);
  }
});

test('a cyclic value passes the limit on nesting', () => {
  const cyclic = { list: [] };
  cyclic.list.push(cyclic, cyclic);
  for (const use of [getLeaves, (it) => new Document(it), (it) => readAll().filter(null, it), (it) => readAll().lint(it)]) {
    assert.throws(() => use(cyclic), failure('limit_exceeded'));
  }
  assert.throws(() => api.ucan1.evaluatePolicy([], cyclic), failure('limit_exceeded'));
});

test('a lone surrogate is refused wherever it is read, and never taken for U+FFFD', () => {
  const access = new api.AccessControl();
  access.grant('\ufffd', '/*[.="\ufffd"]', 'read');
  for (const bad of ['\ud800', '\udc02' + 1, `${'x'.repeat(500)}\udfff`]) {
    const calls = [
      () => access.can(bad, '/a', 'read'),
      () => access.can('\ufffd', bad, 'read'),
      () => access.can('\ufffd', [bad], 'read'),
      () => access.can('\ufffd', '/a', 'read', { a: bad }),
      () => access.grant('ann', `/${bad}`, 'read'),
      () => getLeaves({ [bad]: 1 }),
      () => getLeaves(Array.from({ length: 99 }, (_, index) => ({ a: { [index < 98 ? 'b' : bad]: 1 } }))),
      () => new Document([bad]),
      () => Document.parse(`"${bad}"`),
    ];
    for (const use of calls) assert.throws(use, failure('invalid_encoding'), String(use));
    assert.throws(() => access.grant('ann', '/a', 'read', { description: bad }), failure('invalid_argument'));
  }
});

test('a getter that throws is an error with its cause, and one may call back in', () => {
  const cause = new Error('no');
  const throwing = {
    get a() {
      throw cause;
    },
  };
  assert.throws(() => getLeaves({ in: throwing }), failure('invalid_data', { path: '/in/a', cause }));
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  assert.throws(() => getLeaves([proxy]), failure('invalid_data', { path: '/0' }));

  const live = new Document({ n: 2 });
  const freeing = Object.defineProperty({}, 'n', { enumerable: true, get: () => (live.free(), getLeaves([5])[0].value) });
  assert.deepEqual(getLeaves([live, freeing]).map((leaf) => leaf.value), [2, 5]);
  assert.throws(() => getLeaves(live), failure('invalid_argument', { message: /freed/ }));
});

test('null as optional data is no data, so a deny with a predicate still holds', () => {
  const access = new api.AccessControl();
  access.grantPublic('/posts', 'read');
  access.denyPublic('/posts/*[locked]');
  assert.equal(access.can(null, '/posts/a', 'read', {}), true);
  assert.equal(access.can(null, '/posts/a', 'read', null), false);
});

test('a decision names its rule, whatever that rule’s id', () => {
  const access = new api.AccessControl();
  assert.deepEqual(Object.keys(access.check('ann', '/a', 'read')), ['allowed', 'reason']);
  access.grant('ann', '/a', 'read');
  const policy = JSON.parse(access.exportRules());
  for (const rule of ['r', 'é😀', 'two words']) {
    policy.rules[0].id = rule;
    access.importRules(JSON.stringify(policy));
    assert.deepEqual(access.check('ann', '/a', 'read'), { allowed: true, reason: 'Granted by rule: /a', rule });
  }
});

test('rules read a Document in their context', () => {
  const rules = api.parseRules('{ "rules": { ".read": "root.child(\'open\').val() === true" } }');
  const allowed = (open) => api.evaluateRules(rules, '/', 'read', { root: new Document({ open }) }).allowed;
  assert.deepEqual([allowed(true), allowed(false)], [true, false]);
});
