// Each call of @affectively/auth's manual, with its names, argument order, options and promises.

import assert from 'node:assert/strict';
import { test } from 'node:test';

import { api, people } from './kit.mjs';

const site = {
  posts: {
    tides: { status: 'published', author: 'did:key:ann', tags: ['sea'], gallery: [{ url: '/a.png' }, { url: '/b.png' }] },
    moths: { status: 'draft', author: 'did:key:ben', tags: [], size: 300 },
  },
  drafts: { note: 'x' },
  docs: { intro: 'y' },
  users: { ann: { profile: { email: 'ann@example.com' } } },
};
const paths = (nodes) => nodes.map((node) => node.path);

test('identities and signatures', async () => {
  const pending = api.generateIdentity({ algorithm: 'ES256', displayName: 'Ann', includeEncryptionKey: true });
  assert.ok(pending instanceof Promise);
  const ann = await pending;
  assert.match(ann.did, /^did:key:zDn/);
  assert.equal(ann.displayName, 'Ann');
  assert.equal(ann.encryptionKey.publicKey.crv, 'P-256');
  assert.equal(await api.deriveDID(ann.signingKey.publicKey), ann.did);

  const data = new TextEncoder().encode('tide table');
  const signature = await api.sign(ann, data);
  assert.equal(await api.verify(ann.signingKey.publicKey, signature, data), true);
  assert.equal(await api.verify(ann.signingKey.publicKey, signature, data.subarray(1)), false);
});

test('tokens', async () => {
  const [ann, ben, cal] = await people(3);
  const capabilities = [
    { can: 'file/read', with: 'storage://box/*' },
    { can: 'file/write', with: 'storage://box/inbox/*' },
  ];
  const token = await api.createUCAN(ann, ben.did, capabilities, { expirationSeconds: 60 });
  const requiredCapabilities = [{ can: 'file/read', with: '*' }];
  const result = await api.verifyUCAN(token, ann.signingKey.publicKey, { audience: ben.did, requiredCapabilities });
  assert.deepEqual([result.valid, result.capabilities], [true, capabilities]);

  const child = await api.delegateCapabilities(token, ben, cal.did, [{ can: 'file/read', with: 'storage://box/maps/*' }]);
  assert.equal(api.parseUCAN(child).payload.iss, ben.did);
  assert.equal((await api.verifyUCAN(child, ann.signingKey.publicKey)).valid, true);
  assert.equal((await api.verifyUCAN(child, cal.signingKey.publicKey)).code, 'untrusted_issuer');
});

test('selection', () => {
  assert.deepEqual(paths(api.select('//posts/*[status="published"]', site)), ['/posts/tides']);
  assert.deepEqual(api.select('//url', site).map((node) => node.value), ['/a.png', '/b.png']);
  assert.deepEqual(paths(api.compile('//posts/*[size>100]').select(site)), ['/posts/moths']);
  assert.deepEqual(api.getLeaves(site.users), [{ path: '/ann/profile/email', value: 'ann@example.com' }]);
  assert.deepEqual(paths(api.getBranches(site.users)), ['/ann', '/ann/profile']);
  assert.equal(api.getValue(site, '/posts/tides/tags/0'), 'sea');
  assert.equal(api.getValue(site, '/posts/none'), undefined);
  assert.deepEqual([api.pathExists(site, '/docs'), api.pathExists(site, '/none')], [true, false]);
});

test('access control', () => {
  const ac = new api.AccessControl();
  ac.grant('did:key:ann', '//users/ann/**', ['read', 'write'], { priority: 10, expiresIn: 60_000 });
  ac.grantPublic('//posts/*[status="published"]', 'read');
  ac.grant('*', '//posts/*/tags', 'write', { constraints: { requireAuth: true } });
  ac.deny('did:key:ben', '//posts/*/tags', ['write', 'delete'], { priority: 50 });
  ac.deny('did:key:cal', '//drafts/**');
  ac.denyPublic('//admin/**', '*');
  ac.createSandbox('//drafts/**');
  ac.createPublicReadOnly('//docs/**');
  ac.createUserOwned('did:key:ben', '//users/ben/**');

  const copy = new api.AccessControl();
  copy.importRules(ac.exportRules());
  for (const rules of [ac, copy]) {
    const { allowed, reason } = rules.check('did:key:ann', '/users/ann/profile', 'write', site);
    assert.deepEqual({ allowed, reason }, { allowed: true, reason: 'Granted by rule: //users/ann/**' });
    const verdicts = (path, operation) =>
      ['*', 'did:key:ann', 'did:key:ben', 'did:key:cal'].map((who) => rules.check(who, path, operation, site).allowed);
    assert.deepEqual(verdicts('/posts/tides/tags', 'write'), [false, true, false, true]);
    assert.deepEqual(verdicts('/drafts/note', 'read'), [true, true, true, false]);
    assert.deepEqual(verdicts('/docs/intro', 'write'), [false, false, false, false]);
    assert.equal(rules.check('did:key:ben', '/users/ben', 'admin').allowed, true);
    assert.ok(paths(rules.getAccessibleNodes('*', 'read', site)).includes('/posts/tides/author'));
  }
});

test('Firebase-style rules', () => {
  const read = 'resource.status === "published" || auth.did === resource.author';
  const parsed = api.parseRules({ rules: { posts: { $id: { '.read': read, '.write': false } } } });
  const built = api.rules().path('/posts/$id').read(read).write(false).build();
  assert.deepEqual(JSON.parse(JSON.stringify(built)), parsed.toJSON());
  const allowed = (did, resource) => api.evaluateRules(parsed, '/posts/p', 'read', { auth: { did }, resource }).allowed;
  assert.equal(allowed('did:key:cal', site.posts.tides), true);
  assert.equal(allowed('did:key:cal', site.posts.moths), false);
  assert.equal(allowed('did:key:ben', site.posts.moths), true);
});
