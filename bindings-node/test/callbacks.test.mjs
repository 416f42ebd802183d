import assert from 'node:assert/strict';
import { generateKeyPairSync, sign } from 'node:crypto';
import { test } from 'node:test';
import { setImmediate as turn } from 'node:timers/promises';

import { api, failure, people, readFiles } from './kit.mjs';

const [ann, ben] = await people(2);
const token = await api.createUCAN(ann, ben.did, readFiles);
const cause = new Error('it is down');
const throwing = () => {
  throw cause;
};
const failing = [throwing, async () => throwing()];

async function webCryptoIdentity() {
  const pair = await crypto.subtle.generateKey({ name: 'ECDSA', namedCurve: 'P-256' }, false, ['sign']);
  const signer = (message) => crypto.subtle.sign({ name: 'ECDSA', hash: 'SHA-256' }, pair.privateKey, message);
  return api.Identity.withSigner(await crypto.subtle.exportKey('jwk', pair.publicKey), signer);
}

class MapBackend {
  entries = new Map();
  queries = 0;

  async put(entries) {
    await turn();
    for (const { key, expiresAt } of entries) this.entries.set(key, expiresAt);
    return this.entries;
  }

  async query({ keys, claim }) {
    await turn();
    this.queries++;
    const claimed = claim !== null && !this.entries.has(claim.key);
    if (claimed) this.entries.set(claim.key, claim.expiresAt);
    return { revoked: keys.filter((key) => this.entries.has(key)), claimed };
  }

  prune(now) {
    return [...this.entries].filter(([key, expiry]) => expiry !== null && expiry <= now && this.entries.delete(key)).length;
  }
}

test('an identity signs everything through a callback: asynchronous and raw, or synchronous and DER', async () => {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'secp256k1' });
  const jwk = api.publicKeyFromBytes('ES256K', publicKey.export({ type: 'spki', format: 'der' }));
  const viaDer = api.Identity.withSigner(jwk, (message) => sign('sha256', message, privateKey));
  for (const identity of [await webCryptoIdentity(), viaDer]) {
    const message = Uint8Array.of(1, 2);
    assert.equal(await api.verify(identity.did, await api.sign(identity, message), message), true);

    const root = await api.createUCAN(identity, identity.did, readFiles);
    const child = await api.delegateCapabilities(root, identity, ben.did, readFiles);
    const revocations = new api.MemoryRevocationStore();
    assert.equal((await api.verifyUCAN(child, identity.did, { revocations })).valid, true);
    await revocations.addRevocation(await api.createRevocation(identity, root), root);
    assert.equal(await revocations.isRevoked(child), true);

    const { container } = await api.ucan1.delegate(identity, ben.did, '/a');
    const invocation = await api.ucan1.invoke(identity, identity.did, '/a');
    assert.equal((await api.ucan1.verify(invocation.token, identity.did)).valid, true);
    await revocations.addRevocation((await api.ucan1.revoke(identity, container)).container, container);
    assert.equal((await api.ucan1.validate(container, { revocations })).code, 'token_revoked');
    assert.throws(() => api.exportIdentity(identity), failure('no_private_key'));
  }
});

test('a signing callback that throws, rejects or answers wrongly is an error', async () => {
  const create = (signer) => api.createUCAN(api.Identity.withSigner(ann.did, signer), ben.did, readFiles);
  for (const signer of failing) await assert.rejects(create(signer), failure('callback_failed', { cause, message: /is down/ }));
  for (const signer of [() => {}, () => 'text', () => new Map(), () => Promise.reject(), () => Promise.reject('\ud800')]) {
    await assert.rejects(create(signer), failure('callback_failed'));
  }
  await assert.rejects(create((message) => api.sign(ben, message)), failure('invalid_signature'));
  const wrong = api.Identity.withSigner(ann.did, (message) => api.sign(ben, message));
  await assert.rejects(api.sign(wrong, Uint8Array.of(1)), failure('invalid_signature'));
});

test('a host’s asynchronous revocation store is asked once for each verification', async () => {
  const backend = new MapBackend();
  const revocations = new api.CustomRevocationStore(backend);
  const verdicts = await Promise.all(
    Array.from({ length: 50 }, () => api.verifyUCAN(token, ann.did, { revocations, singleUse: true })),
  );
  assert.deepEqual([verdicts.filter((it) => it.valid).length, backend.queries], [1, 50]);

  const gate = new api.Authorizer({ audience: ben.did, tree: 'cms', access: new api.AccessControl(), revocations });
  assert.equal((await gate.authenticate(token)).subject, ann.did);
  await revocations.revokeToken(token);
  assert.equal((await gate.authorize(token, '/', 'read')).code, 'token_revoked');
  await assert.rejects(revocations.prune({ now: Date.now() }), failure('invalid_argument', { hint: /seconds/ }));
  assert.equal(await revocations.prune({ now: Date.now() / 1000 + 86_400 }), 2);
  await revocations.addRevocation(await api.createRevocation(ann, token), token);
  assert.equal(await revocations.isRevoked(token), true);

  const invocation = await api.ucan1.invoke(ben, ben.did, '/a');
  await revocations.revokeDevice(ben.did);
  assert.equal((await api.ucan1.verify(invocation.container, ben.did, { revocations })).code, 'device_revoked');
});

test('a revocation store that fails or answers wrongly never lets a token pass', async () => {
  const answers = [undefined, null, {}, [], true, { revoked: ['other'] }, { revoked: new Set() }, { revoked: [], claim: 1 }];
  for (const method of [...failing, ...answers.map((answer) => () => answer)]) {
    const revocations = new api.CustomRevocationStore({ put: method, query: method, prune: method });
    assert.equal((await api.verifyUCAN(token, ann.did, { revocations })).code, 'store_unavailable');
    await assert.rejects(revocations.isRevoked(token), failure('store_unavailable'));
    await assert.rejects(revocations.prune(), failure('store_unavailable'));
    if (failing.includes(method)) await assert.rejects(revocations.revokeToken(token), failure('store_unavailable', { cause }));
  }
});

test('identities are kept in a host’s key storage', async () => {
  const secrets = new Map([['other', Uint8Array.of(1)]]);
  const keys = {
    save: async (name, secret) => secrets.set(name, secret),
    load: async (name) => secrets.get(name),
    list: async () => [...secrets.keys()],
    delete: async (name) => secrets.delete(name),
  };
  for (const backend of [keys, new api.MemoryKeyStorage()]) {
    const identities = new api.KeyedIdentityStorage(backend);
    await identities.save(ann);
    assert.deepEqual(await identities.list(), [ann.did]);
    assert.equal(api.exportIdentity(await identities.load(ann.did)), api.exportIdentity(ann));
    assert.equal(await identities.load(ben.did), null);
    await backend.save(ben.did, await backend.load(ann.did));
    await assert.rejects(identities.load(ben.did), failure('store_damaged'));
    await assert.rejects(identities.delete('other'), failure('invalid_did'));
    assert.deepEqual([await identities.delete(ann.did), await identities.delete(ann.did)], [true, false]);
  }
  for (const method of failing) {
    const broken = new api.KeyedIdentityStorage({ save: method, load: method, list: method, delete: method });
    const calls = [broken.save(ann), broken.load(ann.did), broken.list(), broken.delete(ann.did)];
    await Promise.all(calls.map((pending) => assert.rejects(pending, failure('store_unavailable', { cause }))));
  }
});

async function signing(identity, services) {
  const events = [];
  const signer = new api.CustodialSigner(identity, {
    issuers: [ann.did],
    allow: { 'message.sign': { domains: ['example.com'] } },
    revocations: new api.CustomRevocationStore(new MapBackend()),
    idempotency: new api.MemoryIdempotencyStore(),
    audit: async (event) => events.push(await turn(event)),
    ...services,
  });
  const right = await api.createUCAN(ann, identity.did, [api.signerCapability(identity.did, 'message.sign')]);
  const client = new api.SignerClient(identity.did, { allow: ['message.sign'] });
  const request = client.request('message.sign', { domain: 'example.com', message: 'hello' }, right);
  return { signer, client, request, events };
}

test('the signer runs over asynchronous keys, stores and audit', async () => {
  const identity = await webCryptoIdentity();
  const { signer, client, request, events } = await signing(identity);
  const response = await signer.execute(JSON.stringify(request));
  assert.deepEqual(await client.check(request, Buffer.from(JSON.stringify(response))), response);
  const verdict = await api.verifyStatement(response.result, identity.did, 'message.sign', { domain: 'example.com' });
  assert.equal(verdict.statement.payload.message, 'hello');
  assert.deepEqual(await signer.execute(request), response);
  assert.equal((await signer.execute(new Map())).code, 'invalid_request');
  assert.deepEqual(events.map((it) => [it.allowed, it.repeat]), [[true, false], [true, true], [false, false]]);
  assert.equal(client.checkHealth(await signer.health()).ok, true);
  assert.deepEqual(client.checkMetadata(signer.metadata()).actions, ['message.sign']);
  assert.equal((await client.check(request, undefined)).code, 'invalid_response');
});

test('the signer releases nothing when a callback fails', async () => {
  for (const method of failing) {
    const faults = [
      ['audit_failed', ben, { audit: method }],
      ['store_unavailable', ben, { idempotency: { swap: method } }],
      ['signing_failed', api.Identity.withSigner(ben.did, method), {}],
    ];
    for (const [code, identity, services] of faults) {
      const { signer, request } = await signing(identity, services);
      const { error, ...response } = await signer.execute(request);
      assert.deepEqual(response, { ok: false, code, retryable: api.isRetryable(code) });
      assert.doesNotMatch(error, /is down/);
    }
  }
});
