// @ucans/ucans, which writes and reads UCAN 0.8.1.

import assert from 'node:assert/strict';
import test from 'node:test';

import * as ucans from '@ucans/ucans';
import { createUCAN, delegateCapabilities, generateIdentity, MemoryRevocationStore } from 'aegis-authz';

import { inSeconds, lowAndHighS, READ, signatureOf, tampered, verdict, WRITE } from './kit.mjs';

const KEYPAIRS = { ES256: ucans.EcdsaKeypair, EdDSA: ucans.EdKeypair, RS256: ucans.RsaKeypair };
const expiration = inSeconds(600);

async function build(issuer, audience, capabilities, options) {
  const parsed = capabilities.map(ucans.capability.parse);
  return ucans.encode(await ucans.build({ issuer, audience, capabilities: parsed, expiration, ...options }));
}

function theirVerdict(token, rootIssuer, audience, capability) {
  const requiredCapabilities = [{ capability: ucans.capability.parse(capability), rootIssuer }];
  return ucans.verify(token, { audience, requiredCapabilities });
}

async function theyAccept(...request) {
  const result = await theirVerdict(...request);
  assert.ok(result.ok, String(result.error));
}

async function theyRefuse(...request) {
  const result = await theirVerdict(...request);
  assert.equal(result.ok, false);
  return String(result.error);
}

const service = (await generateIdentity()).did;
const demand = (capability) => ({ audience: service, requiredCapabilities: [capability] });

for (const [algorithm, Keypair] of Object.entries(KEYPAIRS)) {
  test(`we verify an ${algorithm} chain of @ucans/ucans`, async () => {
    const [owner, editor, guest] = await Promise.all([Keypair.create(), Keypair.create(), Keypair.create()]);
    const root = await build(owner, editor.did(), [READ, WRITE], { facts: [{ note: 'é😀' }], addNonce: true });
    const loan = await build(editor, guest.did(), [READ], { proofs: [root] });
    const request = (capability, proof) => build(guest, service, [capability], { proofs: [proof] });
    const token = await request(READ, loan);
    const ask = (asked, capability, options) => verdict(asked, owner.did(), { ...demand(capability), ...options });

    assert.equal(await ask(token, READ), 'valid');
    assert.equal(await ask(token, WRITE), 'missing_capability');
    assert.equal(await ask(await request(WRITE, loan), WRITE), 'escalation');
    assert.equal(await ask(tampered(token, { att: [WRITE] }), WRITE), 'invalid_signature');
    assert.equal(await ask(await request(WRITE, tampered(loan, { att: [WRITE] })), WRITE), 'invalid_signature');

    const revocations = new MemoryRevocationStore();
    await revocations.revokeToken(root);
    assert.equal(await ask(token, READ, { revocations }), 'token_revoked');
  });
}

for (const algorithm of ['ES256', 'EdDSA']) {
  test(`@ucans/ucans verifies our ${algorithm} chain`, async () => {
    const [owner, editor, guest] = await Promise.all([1, 2, 3].map(() => generateIdentity({ algorithm })));
    const root = await createUCAN(owner, editor.did, [READ, WRITE], { facts: [{ note: 'é😀' }] });
    const loan = await delegateCapabilities(root, editor, guest.did, [READ]);
    const token = await delegateCapabilities(loan, guest, service, [READ]);

    await theyAccept(token, owner.did, service, READ);
    await theyRefuse(token, owner.did, service, WRITE);
    assert.match(await theyRefuse(tampered(token, { exp: expiration }), owner.did, service, READ), /Signature invalid/);
  });

  test(`both verify an ${algorithm} chain whose links alternate between us and @ucans/ucans`, async () => {
    const [owner, guest] = await Promise.all([KEYPAIRS[algorithm].create(), KEYPAIRS[algorithm].create()]);
    const editor = await generateIdentity({ algorithm });
    const root = await build(owner, editor.did, [READ, WRITE]);
    const loan = await delegateCapabilities(root, editor, guest.did(), [READ]);
    const [token, greedy] = await Promise.all([READ, WRITE].map((it) => build(guest, service, [it], { proofs: [loan] })));

    await theyAccept(token, owner.did(), service, READ);
    assert.equal(await verdict(token, owner.did(), demand(READ)), 'valid');
    await theyRefuse(greedy, owner.did(), service, WRITE);
    assert.equal(await verdict(greedy, owner.did(), demand(WRITE)), 'escalation');
  });
}

test('we take both forms of its ES256 signatures', async () => {
  const owner = await ucans.EcdsaKeypair.create();
  for (const token of await lowAndHighS(() => build(owner, service, [READ]), signatureOf)) {
    assert.equal(await verdict(token, owner.did(), demand(READ)), 'valid');
    assert.equal(await verdict(tampered(token, { att: [WRITE] }), owner.did(), demand(WRITE)), 'invalid_signature');
  }
});

test('a link that outlives its proof passes there, and not here', async () => {
  const [owner, guest] = await Promise.all([ucans.EdKeypair.create(), ucans.EdKeypair.create()]);
  const proofs = [await build(owner, guest.did(), [READ])];
  const token = await build(guest, service, [READ], { proofs, expiration: expiration + 1 });

  await theyAccept(token, owner.did(), service, READ);
  assert.equal(await verdict(token, owner.did(), demand(READ)), 'proof_time_exceeded');
});
