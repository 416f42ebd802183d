import assert from 'node:assert/strict';
import { test } from 'node:test';

import { DIST, open } from './kit.mjs';

/** The package exports no way to reach this module, whose `call` can provoke a panic. */
const WIRE = `${DIST}/bindings-js/src/wire/call.js`;

for (const hook of ['engine.panic', 'engine.panicLater']) {
  test(`after ${hook}, every call is a panic error, and one in flight allows nothing`, async (context) => {
    const page = await open(context);
    const codes = await page.evaluate(async ([wire, name]) => {
      const { call } = await import(wire);
      const ann = await api.generateIdentity();
      const token = await api.createUCAN(ann, ann.did, readFiles);
      const access = new api.AccessControl();
      access.grantPublic('/', '*');
      const answer = Promise.withResolvers();
      const revocations = new api.CustomRevocationStore({ put() {}, query: () => answer.promise, prune: () => 0 });
      const inFlight = codeOf(() => api.verifyUCAN(token, ann.did, { revocations }));
      const first = await codeOf(() => call(name));
      answer.resolve({ revoked: [] });
      const later = [() => access.can(null, '/a', 'read'), () => api.verifyUCAN(token, ann.did), api.init, api.createStorage];
      return [first, await inFlight, ...(await Promise.all(later.map(codeOf)))];
    }, [WIRE, hook]);
    assert.deepEqual(codes, Array(6).fill('panic'));

    // Collecting the stopped instance's objects must raise nothing.
    await page.requestGC();
    await page.waitForTimeout(200);
    await page.reload();
    assert.equal(await page.evaluate(() => ready.then(() => api.pathExists({ a: 1 }, '/a'))), true);
  });
}

test('a panic that a getter swallows still ends the call that ran the getter', async (context) => {
  const code = await (await open(context)).evaluate(async (wire) => {
    const { call } = await import(wire);
    const access = new api.AccessControl();
    access.grantPublic('/*[open=true]', 'read');
    const post = {
      get open() {
        void codeOf(() => call('engine.panic'));
        return true;
      },
    };
    return codeOf(() => access.can(null, '/post', 'read', { post }));
  }, WIRE);
  assert.equal(code, 'panic');
});

test('getters that throw or recurse without end, thousands of times, leave the instance whole', async (context) => {
  const outcome = await (await open(context)).evaluate(async () => {
    const getter = (get) => Object.defineProperty({}, 'a', { enumerable: true, get });
    const cause = new Error('no');
    const throwing = getter(() => {
      throw cause;
    });
    const endless = getter(() => endless.a);
    let reentrant = getter(() => api.getLeaves(reentrant));
    for (let depth = 0; depth < 120; depth++) reentrant = [reentrant];
    let caused = 0;
    for (let round = 0; round < 5000; round++) {
      try {
        api.getLeaves(throwing);
      } catch (error) {
        if (error.code === 'invalid_data' && error.cause === cause) caused++;
      }
    }
    const codes = [await codeOf(() => api.getLeaves(endless)), await codeOf(() => api.getLeaves(reentrant))];
    return [caused, codes, api.getLeaves(getter(() => api.getValue([5], '/0')))];
  });
  assert.deepEqual(outcome, [5000, ['invalid_data', 'invalid_data'], [{ path: '/a', value: 5 }]]);
});

test('a callback that throws refuses the request, and the next one works', async (context) => {
  const outcome = await (await open(context)).evaluate(async () => {
    const fail = () => {
      throw new Error('it is down');
    };
    const ann = await api.generateIdentity();
    const token = await api.createUCAN(ann, ann.did, readFiles);
    const revocations = new api.CustomRevocationStore({ put: fail, query: fail, prune: fail });
    return [
      await codeOf(() => api.createUCAN(api.Identity.withSigner(ann.did, fail), ann.did, readFiles)),
      (await api.verifyUCAN(token, ann.did, { revocations })).code,
      (await api.verifyUCAN(token, ann.did)).valid,
    ];
  });
  assert.deepEqual(outcome, ['callback_failed', 'store_unavailable', true]);
});

test('values cross unchanged: own objects, a leading byte-order mark, 64 bits, and more than the first memory holds', async (context) => {
  const outcome = await (await open(context)).evaluate(async () => {
    const data = { '\ufeffkey': { big: 2n ** 64n - 1n }, key: 1, long: 'é😀'.repeat(4_000_000) };
    const copy = new api.Document(data).toJSON();
    const cyclic = [];
    cyclic.push(cyclic);
    return [
      api.getValue(data, ['\ufeffkey']) === data['\ufeffkey'],
      copy['\ufeffkey'].big === 2n ** 64n - 1n && copy.long === data.long,
      await codeOf(() => new api.Document({ a: '\ud800' })),
      await codeOf(() => new api.Document(cyclic)),
    ];
  });
  assert.deepEqual(outcome, [true, true, 'invalid_encoding', 'limit_exceeded']);
});
