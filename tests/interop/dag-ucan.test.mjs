// @ipld/dag-ucan, which writes UCAN 0.9.1 and cites proofs by the CID of their DAG-CBOR form.

import assert from 'node:assert/strict';
import test from 'node:test';

import * as dagUcan from '@ipld/dag-ucan';
import * as Signature from '@ipld/dag-ucan/signature';
import { EcdsaKeypair, EdKeypair } from '@ucans/ucans';
import { generateIdentity, MemoryRevocationStore, parseUCAN } from 'aegis-authz';

import { inSeconds, payloadOf, READ, tampered, verdict, WRITE } from './kit.mjs';

const expiration = inSeconds(600);
const service = await generateIdentity().then(({ did }) => ({ did: () => did }));

/** It has no keys of its own, so it borrows those of @ucans/ucans. */
async function signer(Keypair) {
  const keypair = await Keypair.create();
  const signatureCode = Signature.nameCode(keypair.jwtAlg);
  return {
    did: () => keypair.did(),
    signatureCode,
    signatureAlgorithm: keypair.jwtAlg,
    sign: async (bytes) => Signature.create(signatureCode, await keypair.sign(bytes)),
  };
}

async function issue(issuer, audience, capabilities, options) {
  const ucan = await dagUcan.issue({ issuer, audience, capabilities, expiration, ...options });
  return { token: dagUcan.format(ucan), cid: await dagUcan.link(ucan) };
}

for (const [algorithm, Keypair] of Object.entries({ EdDSA: EdKeypair, ES256: EcdsaKeypair })) {
  const [owner, editor, guest] = await Promise.all([signer(Keypair), signer(Keypair), signer(Keypair)]);
  // A CID covers every field, so the root has all the optional ones, with each kind of IPLD value.
  const unrelated = await issue(owner, owner, [READ]);
  const facts = [{ zz: 'é😀', a: [1, -2, 0.5, null], link: unrelated.cid, bytes: Uint8Array.of(1, 2) }];
  const root = await issue(owner, editor, [READ, WRITE], { facts, nonce: 'n', expiration: Infinity });
  const notBefore = inSeconds(-60);
  const limited = { ...READ, nb: { size: 5 } };
  const loan = await issue(editor, guest, [limited], { proofs: [root.cid], notBefore });
  const request = (capability) => issue(guest, service, [capability], { proofs: [loan.cid], notBefore });
  const good = await request(limited);

  const ask = (token, options) =>
    verdict(token, owner.did(), {
      audience: service.did(),
      requiredCapabilities: [limited],
      proofs: [root.token, loan.token],
      ...options,
    });

  test(`we verify an ${algorithm} chain of @ipld/dag-ucan, with proofs by CID`, async () => {
    assert.deepEqual(payloadOf(good.token).prf, [String(loan.cid)]);
    assert.equal(payloadOf(root.token).exp, null);

    assert.equal(await ask(good.token), 'valid');
    assert.equal(await ask(good.token, { proofs: [loan.token] }), 'proof_not_found');
    assert.equal(await ask(good.token, { proofs: [root.token, tampered(loan.token, { att: [READ] })] }), 'proof_not_found');
    assert.equal(await ask(tampered(good.token, { exp: expiration - 1 })), 'invalid_signature');
    assert.equal(await ask((await request(WRITE)).token), 'escalation');
    assert.equal(await ask((await request(READ)).token), 'escalation');
  });

  test(`each ${algorithm} link can be revoked by the CID that @ipld/dag-ucan gives it`, async () => {
    for (const link of [root, loan, good]) {
      assert.notEqual(String(link.cid), parseUCAN(link.token).cid);
      const revocations = new MemoryRevocationStore();
      await revocations.revokeToken(String(unrelated.cid));
      assert.equal(await ask(good.token, { revocations }), 'valid');
      await revocations.revokeToken(String(link.cid));
      assert.equal(await ask(good.token, { revocations }), 'token_revoked');
    }
  });
}
