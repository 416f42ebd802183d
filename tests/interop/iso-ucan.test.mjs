// iso-ucan, which writes UCAN 1.0.0-rc.1 and also reads 1.0.0.

import assert from 'node:assert/strict';
import test from 'node:test';

import { generateIdentity, MemoryRevocationStore, ucan1 } from 'aegis-authz';
import { ECDSASigner } from 'iso-signatures/signers/ecdsa.js';
import { EdDSASigner } from 'iso-signatures/signers/eddsa.js';
import { ES256KSigner } from 'iso-signatures/signers/es256k.js';
import * as ecdsa from 'iso-signatures/verifiers/ecdsa.js';
import * as eddsa from 'iso-signatures/verifiers/eddsa.js';
import { Resolver } from 'iso-signatures/verifiers/resolver.js';
import { Delegation } from 'iso-ucan/delegation';
import { Invocation } from 'iso-ucan/invocation';

import { flipped, lowAndHighS } from './kit.mjs';

const SIGNERS = {
  EdDSA: () => EdDSASigner.generate(),
  ES256: () => ECDSASigner.generate('P-256'),
  ES256K: () => ES256KSigner.generate(),
};
const POLICY = [['like', '.to', '*@example.com']];
const ARGS = { to: 'bo@example.com', raw: Uint8Array.of(1, 2), big: -(2n ** 64n), half: 0.5 };
/** An envelope begins with its signature. */
const IN_SIGNATURE = 20;

const verifierResolver = new Resolver({ ...eddsa.verifier, ...ecdsa.verifier });
const readDelegation = (bytes) => Delegation.from({ bytes, verifierResolver });
const readInvocation = (bytes, proofs) =>
  Invocation.from({ bytes, verifierResolver, resolveProof: (cid) => proofs.find((proof) => proof.cid.equals(cid)) });

/** Its builder checks a chain first, so a bad invocation is made against proofs that only claim to allow it. */
function theirInvocation(iss, sub, prf, { cmd = '/msg/send', args = ARGS } = {}) {
  const lenient = prf.map(({ cid, envelope }) => {
    const payload = { ...envelope.payload, cmd, pol: [] };
    return { ...payload, cid, envelope: { payload }, validate() {} };
  });
  return Invocation.create({ iss, sub, cmd, args, prf: lenient, verifierResolver });
}

async function verdict(...request) {
  const result = await ucan1.verify(...request);
  return result.valid ? 'valid' : result.code;
}

for (const [algorithm, generate] of Object.entries(SIGNERS)) {
  test(`we verify an ${algorithm} chain of iso-ucan`, async () => {
    const [owner, guest] = [await generate(), await generate()];
    const root = await Delegation.create({ iss: owner, aud: guest.did, sub: owner.did, cmd: '/msg', pol: POLICY });
    const invoke = (changes) => theirInvocation(guest, owner.did, [root], changes);
    const ask = (bytes, options) => verdict(bytes, owner.did, { proofs: [root.bytes], ...options });
    const call = await invoke();

    const result = await ucan1.verify(call.bytes, owner.did, { proofs: [root.bytes] });
    assert.equal(result.cid, String(call.cid), result.error);
    assert.deepEqual(result.payload.args, ARGS);
    assert.equal(await ask(flipped(call.bytes, IN_SIGNATURE)), 'invalid_signature');
    assert.equal(await ask((await invoke({ args: { to: 'bo@example.org' } })).bytes), 'policy_not_met');
    assert.equal(await ask((await invoke({ cmd: '/msgs' })).bytes), 'escalation');

    const revocations = new MemoryRevocationStore();
    await revocations.revokeToken(String(root.cid));
    assert.equal(await ask(call.bytes, { revocations }), 'token_revoked');
  });

  for (const version of ['1.0.0', '1.0.0-rc.1']) {
    test(`iso-ucan verifies our ${algorithm} chain, tagged ${version}`, async () => {
      const [owner, guest] = await Promise.all([generateIdentity({ algorithm }), generateIdentity({ algorithm })]);
      const loan = await ucan1.delegate(owner, guest.did, '/msg', { policy: POLICY, version });
      const call = await ucan1.invoke(guest, owner.did, '/msg/send', { args: ARGS, proofs: [loan.token], version });

      const proof = await readDelegation(loan.token);
      const read = await readInvocation(call.token, [proof]);
      assert.deepEqual([String(proof.cid), String(read.cid)], [loan.cid, call.cid]);
      assert.deepEqual(read.payload.args, ARGS);
      await assert.rejects(readDelegation(flipped(loan.token, IN_SIGNATURE)), /signature/i);
      await assert.rejects(readInvocation(flipped(call.token, IN_SIGNATURE), [proof]), /signature/i);
    });

    test(`both verify an ${algorithm} chain with our ${version} link between two of iso-ucan`, async () => {
      const [owner, editor, guest] = [await generate(), await generateIdentity({ algorithm }), await generate()];
      const root = await Delegation.create({ iss: owner, aud: editor.did, sub: owner.did, cmd: '/msg', pol: [] });
      const terms = { subject: owner.did, policy: POLICY, proofs: [root.bytes], version };
      const loan = await ucan1.delegate(editor, guest.did, '/msg/send', terms);
      const chain = [root, await readDelegation(loan.token)];
      const call = await theirInvocation(guest, owner.did, chain);
      const greedy = await theirInvocation(guest, owner.did, chain, { args: { to: 'bo@example.org' } });

      assert.deepEqual((await readInvocation(call.bytes, chain)).payload.args, ARGS);
      assert.equal(await verdict(call.bytes, owner.did, { proofs: [loan.container] }), 'valid');
      await assert.rejects(readInvocation(greedy.bytes, chain), /to be valid for policy/);
      assert.equal(await verdict(greedy.bytes, owner.did, { proofs: [loan.container] }), 'policy_not_met');
    });
  }
}

test("we take both forms of iso-ucan's ES256 signatures", async () => {
  const owner = await SIGNERS.ES256();
  for (const call of await lowAndHighS(() => theirInvocation(owner, owner.did, []), (it) => it.envelope.signature)) {
    assert.equal(await verdict(call.bytes, owner.did), 'valid');
    assert.equal(await verdict(flipped(call.bytes, IN_SIGNATURE), owner.did), 'invalid_signature');
  }
});
