// One chain through three of our packages: begun in Python, delegated in Node, verified by the C example.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import test from 'node:test';

import { delegateCapabilities, generateIdentity, treeCapability, treeCommand, ucan1 } from 'aegis-authz';

import { flipped, python, tampered } from './kit.mjs';

const post = (open) => ({ open, title: 'Tides', body: '' });
writeFileSync('data.json', JSON.stringify({ posts: { launch: post(true), closed: post(false) } }));

for (const [algorithm, next] of [['ES256', 'EdDSA'], ['EdDSA', 'ES256K'], ['ES256K', 'ES256']]) {
  const [guest, service] = await Promise.all([generateIdentity({ algorithm: next }), generateIdentity()]);
  const begun = python(process.env.AEGIS_PYTHON, 'begin_chains.py', { algorithm, guest: guest.did });
  const policy = `policy-${algorithm}.json`;
  writeFileSync(policy, begun.policy);

  const inC = (token, path, operation = 'read') => {
    const argv = [service.did, 'cms', token, policy, 'data.json', path, operation];
    const { status, stdout, stderr } = spawnSync(process.env.AEGIS_C_EXAMPLE, argv, { encoding: 'utf8' });
    assert.equal(stderr, '');
    const { allowed, code, subject, onBehalfOf } = JSON.parse(stdout);
    assert.equal(status, allowed ? 0 : 1);
    if (allowed) assert.deepEqual([subject, onBehalfOf], [guest.did, begun.owner]);
    return allowed ? 'allowed' : (code ?? 'denied');
  };

  test(`a JWT chain goes from Python (${algorithm}) through Node (${next}) to C`, async () => {
    const token = await delegateCapabilities(begun.jwt, guest, service.did, [treeCapability('cms', '/posts/*/body', 'read')]);
    const widened = tampered(token, { att: [treeCapability('cms', '/posts/*', 'read')] });

    assert.equal(inC(token, '/posts/launch/body'), 'allowed');
    assert.equal(inC(token, '/posts/closed/body'), 'denied', "Python's rules narrow it");
    assert.equal(inC(token, '/posts/launch/title'), 'denied', "Node's link narrows it");
    assert.equal(inC(token, '/posts/launch/body', 'write'), 'denied', 'only reading was lent');
    assert.equal(inC(widened, '/posts/launch/title'), 'invalid_signature');
  });

  test(`a UCAN 1.0 chain goes from Python (${algorithm}) through Node (${next}) to C`, async () => {
    const invoke = (path) => {
      const { command, args } = treeCommand('cms', path, 'read');
      return ucan1.invoke(guest, begun.owner, command, { args, audience: service.did, proofs: [begun.container] });
    };
    const { container, token } = await invoke('/posts/launch/body');

    assert.equal(inC(container, '/posts/launch/body'), 'allowed');
    assert.equal(inC(container, '/posts/launch/title'), 'denied');
    assert.equal(inC((await invoke('/posts/closed/body')).container, '/posts/closed/body'), 'denied');
    assert.equal(inC(ucan1.pack([flipped(token, 20), begun.container]), '/posts/launch/body'), 'invalid_signature');
  });
}
