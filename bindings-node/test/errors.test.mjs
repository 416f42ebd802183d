import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { inspect } from 'node:util';

import { api, entry, failure, people, readFiles, require, root } from './kit.mjs';

const [ann, ben] = await people(2);
const access = new api.AccessControl();
const token = await api.createUCAN(ann, ben.did, readFiles);

test('an error has a code, and a position and hint where the core gives them', () => {
  const position = { offset: 2, line: 1, column: 3 };
  assert.throws(() => api.select('/a]', {}), failure('invalid_selector', { position, name: 'AegisError' }));
  assert.throws(() => api.getValue({}, '/a/../b'), failure('invalid_path', { hint: /segments/, stack: /errors\.test/ }));
  assert.throws(() => access.can('ann', '/a', 'reed'), failure('invalid_operation'));
  assert.throws(() => access.deny('ann', '/a', ['read', 'rite']), failure('invalid_operation'));
});

test('a wrong type or an unknown option is thrown as invalid_argument', () => {
  const calls = [
    () => access.can(undefined, '/a', 'read'),
    () => access.can(7, '/a', 'read'),
    () => access.can('ann', 7, 'read'),
    () => access.can('ann', [{}], 'read'),
    () => access.can('ann', [0.5], 'read'),
    () => access.can('ann', '/a'),
    () => access.can('ann', '/a', 'read', {}, { shalow: true }),
    () => access.can('ann', '/a', 'read', {}, { now: NaN }),
    () => access.can('ann', '/a', 'read', {}, { now: '0' }),
    () => access.can.call(ann, 'ann', '/a', 'read'),
    () => access.grant('ann', '/a'),
    () => access.grant('ann', '/a', [1]),
    () => access.deny('ann', '/a', null),
    () => access.deny('ann', '/a', '*', { priorty: 1 }),
    () => access.deny('ann', '/a', '*', { priority: 1.5 }),
    () => access.deny('ann', '/a', '*', new Map([['priority', 1]])),
    () => access.filter('ann'),
    () => access.checkWrite('ann', '/a', undefined, {}),
    () => api.select(/a/, {}),
    () => api.Document.parse({}),
    () => api.evaluateRules({ rules: {} }, '/', 'read'),
    () => api.evaluateRules(api.rules().build(), '/', 'read', { newdata: 1 }),
    () => api.rules().path(1).build(),
    () => api.exportIdentity({ ...ann }),
    () => api.Identity.withSigner(ann.did, 'sign'),
    () => new api.Identity(1),
    () => new api.RevocationStore(),
    () => new api.CustomRevocationStore({ put() {} }),
    () => new api.KeyedIdentityStorage(null),
    () => new api.Authorizer(),
    () => new api.Authorizer({ audience: ann.did, tree: 'cms' }),
    () => new api.Authorizer({ audience: ann.did, tree: 'cms', access, singleUse: true }),
    () => new api.Authorizer({ audience: ann.did, tree: 'cms', access, revocation: undefined, revocations: {} }),
    () => new api.CustodialSigner(ann, { revocations: new api.MemoryRevocationStore(), audit() {} }),
    () => new api.RedisRevocationStore('redis://127.0.0.1:1', { timeout: 1 }),
  ];
  for (const use of calls) assert.throws(use, failure('invalid_argument'), String(use));
  assert.deepEqual(access.listRules(), []);
});

test('a call that returns a promise rejects, and never throws', async () => {
  const revocations = new api.MemoryRevocationStore();
  const calls = [
    () => api.generateIdentity({ algorithm: 'ES999' }),
    () => api.sign(ann, 'text'),
    () => api.sign(undefined, new Uint8Array()),
    () => api.verify(ann.did, [1], new Uint8Array()),
    () => api.createUCAN(ann.did, ben.did, readFiles),
    () => api.createUCAN(ann, ben.did, readFiles[0]),
    () => api.createUCAN(ann, ben.did, readFiles, { expiration: 1 }),
    () => api.verifyUCAN(undefined, ann.did),
    () => api.verifyUCAN(token, ann.did, { audiance: ann.did }),
    () => api.verifyUCAN(token, ann.did, { revocation: revocations }),
    () => api.verifyUCAN(token, ann.did, { revocations: new Set() }),
    () => api.verifyUCAN(token, ann.did, { revocations: false }),
    () => api.verifyUCAN(token, ann.did, { singleUse: true }),
    () => api.verifyUCAN(token, ann.did, new Map([['audience', ann.did]])),
    () => api.verifyUCAN(token, ann.did, Object.create({ audience: ann.did })),
    () => api.ucan1.verify(1, ann.did),
    () => api.ucan1.delegate(ann, ben.did, '/a', { polcy: [] }),
    () => revocations.prune(5),
    () => revocations.revokeToken(),
    () => new api.MemoryKeyStorage().save('name', 'text'),
    () => api.createStorage({ path: 1 }),
  ];
  await Promise.all(calls.map((use) => assert.rejects(use(), failure('invalid_argument'), String(use))));
});

test('a mistaken question does not use up a single-use token', async () => {
  const revocations = new api.MemoryRevocationStore();
  const gate = new api.Authorizer({ audience: ben.did, tree: 'cms', access, revocations, singleUse: true });
  await assert.rejects(gate.authorize(token, '/a/../b', 'read'), failure('invalid_path'));
  await assert.rejects(gate.authorize(token, '/a', 'reed'), failure('invalid_operation'));
  assert.equal((await gate.authenticate(token)).valid, true);
  assert.equal((await gate.authenticate(token)).refusal.code, 'token_replayed');
});

test('a panic is an ordinary error, on either thread', async () => {
  const wire = join(entry, '../../../bindings-js/src/wire');
  assert.throws(() => require(`${wire}/call.js`).call('engine.panic'), failure('panic'));
  await assert.rejects(require(`${wire}/callbacks.js`).run(undefined, 'engine.panicLater'), failure('panic'));
  assert.equal((await api.verifyUCAN(token, ann.did)).valid, true);
  assert.throws(() => require('aegis-authz/bindings-node/dist/aegis_authz.node'), { code: 'ERR_PACKAGE_PATH_NOT_EXPORTED' });
});

test('a private key shows in no print, JSON or error, and leaves only by export', async () => {
  const { privateKey } = await crypto.subtle.generateKey({ name: 'ECDSA', namedCurve: 'P-256' }, true, ['sign']);
  const jwk = await crypto.subtle.exportKey('jwk', privateKey);
  const identity = api.importIdentity(jwk);
  assert.equal(identity.did, api.deriveDID(jwk));
  assert.ok(api.exportIdentity(identity).includes(jwk.d));
  assert.ok(!`${JSON.stringify(identity)}${inspect(identity, { showHidden: true, depth: null })}`.includes(jwk.d));
  assert.throws(() => api.importIdentity({ ...jwk, x: jwk.y }), (error) => error.code && !inspect(error).includes(jwk.d));
});

test('the types list the core’s error codes, and the signer’s', () => {
  const all = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);
  const source = (path) => readFileSync(join(root, path), 'utf8');
  const union = (file, name) => {
    const declarations = readFileSync(join(entry, '../../../bindings-js/src', file), 'utf8');
    return all(new RegExp(`type ${name} =[^;]*`).exec(declarations)[0], /'(\w+)'/g);
  };
  assert.deepEqual(union('errors.d.ts', 'ErrorCode'), all(source('core/src/error/code.rs'), /= \d+, "(\w+)";/g));
  const { oneOf } = JSON.parse(source('schemas/failure-code.schema.json'));
  assert.deepEqual(union('contract.d.ts', 'SignerFailureCode'), oneOf.map((code) => code.const));
});

test('a safeguard that is undefined is refused, rather than switched off', async () => {
  const unawaited = api.generateIdentity();
  for (const name of ['audience', 'requiredCapabilities', 'revocations', 'rootIssuer']) {
    await assert.rejects(api.verifyUCAN(token, ann.did, { [name]: unawaited.did }), failure('invalid_argument'));
  }
  const options = { audience: ben.did, tree: 't', access, revocations: unawaited.revocations };
  assert.throws(() => new api.Authorizer(options), failure('invalid_argument', { message: /revocations/ }));
});

test('a getter that throws is an error wherever its value is wanted', async () => {
  const cause = new Error('no');
  const hostile = {
    get audience() {
      throw cause;
    },
  };
  assert.throws(() => api.getValue(hostile, '/audience'), failure('invalid_data', { cause }));
  assert.throws(() => api.select('/audience', hostile), failure('invalid_data', { cause }));
  await assert.rejects(api.verifyUCAN(token, ann.did, hostile), failure('invalid_argument', { cause }));
});

test('a sparse array of billions of elements meets a limit at once', () => {
  const sparse = [];
  sparse.length = 2 ** 32 - 1;
  assert.throws(() => new api.Document(sparse), failure('limit_exceeded'));
  assert.throws(() => api.select('//a', { sparse }), failure('limit_exceeded'));
});
