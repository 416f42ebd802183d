// py-ucan, which writes UCAN 0.8.1 with Ed25519 keys.

import assert from 'node:assert/strict';
import test from 'node:test';

import { generateIdentity } from 'aegis-authz';

import { payloadOf, python, READ, tampered, verdict, WRITE } from './kit.mjs';

const service = (await generateIdentity()).did;
const { owner, root, request, greedy, outliving } = python(process.env.PEER_PYTHON, 'py_ucan_tokens.py', {
  service,
  read: READ,
  write: WRITE,
});

test('we verify a token of py-ucan, whose optional fields are null', async () => {
  const { nbf, nnc, fct } = payloadOf(root);
  assert.deepEqual([nbf, nnc, fct], [null, null, null]);
  assert.equal(await verdict(root, owner, { requiredCapabilities: [READ] }), 'valid');
  assert.equal(await verdict(tampered(root, { att: [WRITE] }), owner), 'invalid_signature');
});

test('we verify a chain of py-ucan', async () => {
  const ask = (token, capability) => verdict(token, owner, { audience: service, requiredCapabilities: [capability] });
  assert.equal(await ask(request, READ), 'valid');
  assert.equal(await ask(greedy, WRITE), 'escalation');
  assert.equal(await ask(outliving, READ), 'proof_time_exceeded');
});
