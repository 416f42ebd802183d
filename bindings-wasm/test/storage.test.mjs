import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { test } from 'node:test';

import { browser, browserType, folder, isFirefox, launchOptions, open, work } from './kit.mjs';

test('identities, secrets and revocations survive a reload and a restart, and Python verifies what is then signed', async (context) => {
  const profile = folder();
  const first = await browserType.launchPersistentContext(profile, launchOptions);
  context.after(() => first.close());
  const page = await open(context, first);
  const made = await page.evaluate(async () => {
    const { keys, identities, revocations, persistent } = await api.createStorage();
    const all = await Promise.all([
      api.generateWebCryptoIdentity({ displayName: 'laptop', createdAt: 5 }),
      api.generateWebCryptoIdentity({ algorithm: 'EdDSA' }),
      api.generateIdentity({ algorithm: 'ES256K', includeEncryptionKey: true }),
    ]);
    for (const identity of all) await identities.save(identity);
    await keys.save('api-key', Uint8Array.of(1, 2));
    const [revoked, used] = await Promise.all([0, 1].map(() => api.createUCAN(all[0], all[1].did, readFiles)));
    await revocations.revokeToken(revoked);
    const { valid } = await api.verifyUCAN(used, all[0].did, { revocations, singleUse: true });
    return { described: all.map((it) => ({ ...it })), tokens: [revoked, used], worked: persistent && valid };
  });
  assert.equal(made.worked, true);

  const recall = async ({ described, tokens }) => {
    await ready;
    const all = await Promise.all(described.map(({ did }) => new api.IndexedDBIdentityStorage().load(did)));
    const options = { revocations: new api.IndexedDBRevocationStore(), singleUse: true };
    const signed = async (it) => [it.did, await api.createUCAN(it, it.did, readFiles), (await api.ucan1.invoke(it, it.did, '/a')).container];
    return {
      described: all.map((it) => ({ ...it })),
      secret: [...(await new api.IndexedDBKeyStorage().load('api-key'))],
      refusals: await Promise.all(tokens.map(async (token) => (await api.verifyUCAN(token, all[0].did, options)).code)),
      signed: await Promise.all(all.map(signed)),
    };
  };
  await page.reload();
  const reloaded = await page.evaluate(recall, made);
  await first.close();
  const second = await browserType.launchPersistentContext(profile, launchOptions);
  context.after(() => second.close());
  const restarted = await (await open(context, second)).evaluate(recall, made);

  for (const { described, secret, refusals } of [reloaded, restarted]) {
    assert.deepEqual([described, secret, refusals], [made.described, [1, 2], ['token_revoked', 'token_replayed']]);
  }
  const input = JSON.stringify([...reloaded.signed, ...restarted.signed]);
  const script = join(import.meta.dirname, 'verify.py');
  const python = spawnSync(join(work, 'python/bin/python'), [script], { input, encoding: 'utf8' });
  assert.equal(python.stdout, 'verified 12 tokens\n', python.stderr ?? python.error);
});

test('a WebCrypto key cannot be read, from the identity or from the database', async (context) => {
  const outcome = await (await open(context)).evaluate(async () => {
    const identity = await api.generateWebCryptoIdentity();
    const identities = new api.IndexedDBIdentityStorage();
    await identities.save(identity);
    // One that was loaded can be saved again.
    await identities.save(await identities.load(identity.did));
    const saved = await onTable('identities', (table) => table.get(identity.did));
    return [
      Object.keys(saved),
      await crypto.subtle.exportKey('jwk', saved.privateKey).catch((error) => error.name),
      await codeOf(() => api.exportIdentity(identity)),
      await codeOf(() => new api.MemoryIdentityStorage().save(identity)),
      await codeOf(() => identities.save(api.Identity.withSigner(identity.did, () => {}))),
    ];
  });
  const refusals = Array(3).fill('no_private_key');
  assert.deepEqual(outcome, [['privateKey', 'displayName', 'createdAt'], 'InvalidAccessError', ...refusals]);
});

test('of many tabs that race, one alone uses a single-use token or wins a swap, and all see a revocation', async (context) => {
  const shared = await browser.newContext();
  const tabs = await Promise.all([0, 1, 2].map(() => open(context, shared)));
  const { did, tokens } = await tabs[0].evaluate(async () => {
    const ann = await api.generateIdentity();
    return { did: ann.did, tokens: await Promise.all(Array.from({ length: 10 }, () => api.createUCAN(ann, ann.did, readFiles))) };
  });
  const race = async ([issuer, all]) => {
    const { revocations, idempotency } = (globalThis.storage = await api.createStorage());
    const verify = async (token) => (await api.verifyUCAN(token, issuer, { revocations, singleUse: true })).code ?? 'used';
    const swap = async () => (await idempotency.swap({ key: 'k', expected: null, record: 'lost', expiresAt: 9 })) ?? 'won';
    return Promise.all([...all, ...all].flatMap((token) => [verify(token), swap()]));
  };
  const outcomes = (await Promise.all(tabs.map((tab) => tab.evaluate(race, [did, tokens])))).flat();
  const count = (outcome) => outcomes.filter((it) => it === outcome).length;
  assert.deepEqual(['used', 'token_replayed', 'won', 'lost'].map(count), [10, 50, 1, 59]);

  await tabs[0].evaluate((device) => storage.revocations.revokeDevice(device), did);
  assert.equal(await tabs[1].evaluate((token) => storage.revocations.isRevoked(token), tokens[0]), true);
  const pruned = await tabs[2].evaluate(async (token) => [
    await storage.idempotency.prune({ now: 8 }),
    await storage.idempotency.prune({ now: 9 }),
    await storage.revocations.prune(),
    await storage.revocations.prune({ now: Date.now() / 1000 + 86_400 }),
    await storage.revocations.isRevoked(token),
  ], tokens[0]);
  assert.deepEqual(pruned, [0, 1, 0, 10, true]);
});

test('a revocation by CID, which is for good, is not shortened by one of the whole token', async (context) => {
  const outcome = await (await open(context)).evaluate(async () => {
    const ann = await api.generateIdentity();
    const token = await api.createUCAN(ann, ann.did, readFiles);
    const both = [api.parseUCAN(token).cid, token];
    const stores = [[both, 'one'], [both.toReversed(), 'other']].map(async ([order, name]) => {
      const store = new api.IndexedDBRevocationStore({ name });
      for (const it of order) await store.revokeToken(it);
      await store.prune({ now: Date.now() / 1000 + 86_400 });
      return store.isRevoked(token);
    });
    return Promise.all(stores);
  });
  assert.deepEqual(outcome, [true, true]);
});

test('keys are listed by code point, and a view is stored without the rest of its buffer', async (context) => {
  const names = ['a', '\ufeffa', '\uff5e', '😀'];
  const outcome = await (await open(context)).evaluate(async (all) => {
    const keys = new api.IndexedDBKeyStorage();
    for (const name of all.toReversed()) await keys.save(name, new Uint8Array(99).subarray(0, 2));
    return [await keys.list(), (await keys.load('a')).buffer.byteLength];
  }, names);
  assert.deepEqual(outcome, [names, 2]);
});

test('bad arguments are refused as in any other storage', async (context) => {
  const codes = await (await open(context)).evaluate(async () => {
    const { keys, identities, revocations, idempotency } = await api.createStorage();
    const calls = [
      () => api.createStorage({ passphrase: 'sesame' }),
      () => api.createStorage({ path: 'store.db' }),
      () => api.createStorage('name'),
      () => new api.IndexedDBKeyStorage({ name: 7 }),
      () => api.generateWebCryptoIdentity({ algorithm: 'ES256K' }),
      () => api.generateWebCryptoIdentity({ includeEncryptionKey: true }),
      () => keys.save('', new Uint8Array()),
      () => keys.save('name', 'text'),
      () => identities.save(undefined),
      () => idempotency.swap({ key: 1 }),
      () => idempotency.prune({ nov: 1 }),
      () => idempotency.prune({ now: Date.now() }),
      () => revocations.prune({ now: Date.now() }),
      () => keys.load('\ud800'),
      () => keys.save('name', new Uint8Array(65_537)),
      () => identities.delete('name'),
    ];
    return Promise.all(calls.map(codeOf));
  });
  assert.deepEqual(codes, [...Array(13).fill('invalid_argument'), 'invalid_encoding', 'limit_exceeded', 'invalid_did']);
});

const LOSSES = {
  closed: [() => storage.close(), 'invalid_argument'],
  deleted: [() => settled(indexedDB.deleteDatabase('aegis-authz')), 'store_unavailable'],
  'upgraded by a newer release': [async () => (await settled(indexedDB.open('aegis-authz', 2))).close(), 'unsupported_version'],
  'cleared with the site’s data': [undefined, 'store_unavailable'],
};

for (const [name, [lose, code]] of Object.entries(LOSSES)) {
  test(`a database that is ${name} lets no revoked token in`, async (context) => {
    const page = await open(context);
    const request = await page.evaluate(async () => {
      globalThis.storage = await api.createStorage();
      const ann = await api.generateIdentity();
      const token = await api.createUCAN(ann, ann.did, readFiles);
      await storage.revocations.revokeToken(token);
      return [token, ann.did];
    });
    if (lose) {
      await page.evaluate(lose);
    } else if (isFirefox) {
      // Firefox has no DevTools protocol, so the server asks for it.
      await page.evaluate(async () => void (await fetch('/clear-site-data')));
    } else {
      const session = await page.context().newCDPSession(page);
      await session.send('Storage.clearDataForOrigin', { origin: new URL(page.url()).origin, storageTypes: 'indexeddb' });
    }
    const ask = async ([token, did]) => [
      (await api.verifyUCAN(token, did, { revocations: storage.revocations })).code,
      await codeOf(() => storage.keys.list()),
    ];
    for (let round = 0; round < 2; round++) assert.deepEqual(await page.evaluate(ask, request), ['store_unavailable', code]);
  });
}

/** A storage with one revocation. `disconnect` closes its connection behind its back, as a browser may. */
async function withRevocation(context) {
  const page = await open(context);
  await page.evaluate(async () => {
    const { transaction } = IDBDatabase.prototype;
    IDBDatabase.prototype.transaction = function (...args) {
      globalThis.disconnect = () => this.close();
      return transaction.apply(this, args);
    };
    const [ann, storage] = await Promise.all([api.generateIdentity(), api.createStorage()]);
    const issue = () => api.createUCAN(ann, ann.did, readFiles);
    const revoked = await issue();
    await storage.revocations.revokeToken(revoked);
    const verify = async (token) => (await api.verifyUCAN(token, ann.did, { revocations: storage.revocations, singleUse: true })).code;
    globalThis.ask = async () => Promise.all([verify(revoked), issue().then(verify), codeOf(() => storage.keys.list())]);
  });
  return page;
}

test('a connection that was closed is opened again', async (context) => {
  const page = await withRevocation(context);
  for (let round = 0; round < 2; round++) {
    assert.deepEqual(await page.evaluate(() => (disconnect(), ask())), ['token_revoked', undefined, 'no error, but []']);
  }
});

for (const isMadeAgain of [false, true]) {
  test(`a database that was erased ${isMadeAgain ? 'and made again ' : ''}while disconnected is refused`, async (context) => {
    const page = await withRevocation(context);
    const outcome = await page.evaluate(async (again) => {
      disconnect();
      await settled(indexedDB.deleteDatabase('aegis-authz'));
      if (again) await api.createStorage();
      return [await ask(), await ask(), (await indexedDB.databases()).length];
    }, isMadeAgain);
    const refused = Array(3).fill('store_unavailable');
    assert.deepEqual(outcome, [refused, refused, Number(isMadeAgain)]);
  });
}

test('createStorage fails for a newer database, a foreign one, and no IndexedDB at all', async (context) => {
  const codes = await (await open(context)).evaluate(async () => {
    await Promise.all([settled(indexedDB.open('newer', 2)), settled(indexedDB.open('foreign', 1))]);
    const refused = await Promise.all(['newer', 'foreign'].map((name) => codeOf(() => api.createStorage({ name }))));
    delete globalThis.indexedDB;
    return [...refused, await codeOf(api.createStorage)];
  });
  assert.deepEqual(codes, ['unsupported_version', 'store_damaged', 'store_unavailable']);
});

test('a write that is rolled back is an error, and its claim does not count', async (context) => {
  const outcome = await (await open(context)).evaluate(async () => {
    const { revocations } = await api.createStorage();
    const ann = await api.generateIdentity();
    const token = await api.createUCAN(ann, ann.did, readFiles);
    const verify = () => api.verifyUCAN(token, ann.did, { revocations, singleUse: true });
    const { add, put } = IDBObjectStore.prototype;
    // As with a full disk: the request succeeds, and the commit does not.
    const doomed = (write) =>
      function (...args) {
        const request = write.apply(this, args);
        request.addEventListener('success', () => this.transaction.abort());
        return request;
      };
    Object.assign(IDBObjectStore.prototype, { add: doomed(add), put: doomed(put) });
    const codes = [(await verify()).code, await codeOf(() => revocations.revokeToken(token))];
    Object.assign(IDBObjectStore.prototype, { add, put });
    return [...codes, (await verify()).valid];
  });
  assert.deepEqual(outcome, ['store_unavailable', 'store_unavailable', true]);
});

test('an entry that is not what it should be is store_damaged', async (context) => {
  const codes = await (await open(context)).evaluate(async () => {
    const { keys, identities } = await api.createStorage();
    const [ann, held, plain] = await Promise.all([api.generateWebCryptoIdentity(), api.generateWebCryptoIdentity(), api.generateIdentity()]);
    await Promise.all([identities.save(held), identities.save(plain)]);
    const found = [];
    for (const wrong of [null, 'text', {}, ...(await onTable('identities', (table) => table.getAll()))]) {
      await onTable('identities', (table) => table.put(wrong, ann.did));
      found.push(await codeOf(() => identities.load(ann.did)));
    }
    await onTable('keys', (table) => table.put('text', new TextEncoder().encode('name')));
    return [...found, await codeOf(() => keys.load('name'))];
  });
  assert.deepEqual(codes, Array(6).fill('store_damaged'));
});

test('a database of format 1, written without the package, is read', async (context) => {
  const outcome = await (await open(context)).evaluate(async () => {
    const [ann, ben] = await Promise.all([api.generateIdentity(), api.generateIdentity()]);
    const pair = await crypto.subtle.generateKey({ name: 'ECDSA', namedCurve: 'P-256' }, false, ['sign']);
    const did = api.deriveDID(await crypto.subtle.exportKey('jwk', pair.publicKey));
    const [revoked, used] = await Promise.all([ben, ann].map((it) => api.createUCAN(ann, it.did, readFiles)));
    const seen = {};
    const spy = new api.CustomRevocationStore({
      put: ([entry]) => (seen.entry = entry),
      query: ({ claim }) => ((seen.claim = claim), { revoked: [] }),
      prune: () => 0,
    });
    await spy.revokeDevice(ben.did);
    await api.verifyUCAN(used, ann.did, { revocations: spy, singleUse: true });
    const tables = {
      keys: [[Uint8Array.of(0xc3, 0xa9), Uint8Array.of(7)]],
      identities: [[ann.did, { exported: api.exportIdentity(ann) }], [did, { privateKey: pair.privateKey, createdAt: 5 }]],
      revocations: [[seen.entry.key, { expiresAt: null }]],
      claims: [[seen.claim.key, { expiresAt: 9 }]],
      idempotency: [['k', { record: 'r', expiresAt: 9 }]],
    };
    const request = indexedDB.open('aegis-authz', 1);
    request.addEventListener('upgradeneeded', () => {
      for (const [name, entries] of Object.entries(tables)) {
        const table = request.result.createObjectStore(name);
        if ('expiresAt' in entries[0][1]) table.createIndex('expiresAt', 'expiresAt');
        for (const [key, value] of entries) table.put(value, key);
      }
    });
    await settled(request);
    const { keys, identities, revocations, idempotency } = await api.createStorage();
    return [
      [...(await keys.load('é'))],
      (await identities.load(ann.did)).did === ann.did,
      (await identities.load(did)).createdAt,
      await revocations.isRevoked(revoked),
      (await api.verifyUCAN(used, ann.did, { revocations, singleUse: true })).code,
      await idempotency.swap({ key: 'k', expected: null, record: 's', expiresAt: 9 }),
      (await revocations.prune({ now: 9 })) + (await idempotency.prune({ now: 9 })),
    ];
  });
  assert.deepEqual(outcome, [[7], true, 5, true, 'token_replayed', 'r', 2]);
});
