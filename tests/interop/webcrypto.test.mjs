// WebCrypto, which has no secp256k1.

import assert from 'node:assert/strict';
import test from 'node:test';

import { createUCAN, generateIdentity, sign, verify } from 'aegis-authz';

import { flipped, isHighS, lowAndHighS, READ, signatureOf, tampered, WRITE } from './kit.mjs';

const { subtle } = crypto;
const PARAMETERS = { ES256: { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' }, EdDSA: { name: 'Ed25519' } };

for (const [algorithm, parameters] of Object.entries(PARAMETERS)) {
  const identity = await generateIdentity({ algorithm });
  const key = await subtle.importKey('jwk', identity.signingKey.publicKey, parameters, false, ['verify']);
  const accepts = (signature, message) => subtle.verify(parameters, key, signature, message);

  test(`WebCrypto verifies our ${algorithm} signatures`, async () => {
    for (let length = 1; length <= 32; length++) {
      const message = new Uint8Array(length).fill(length);
      const signature = await sign(identity, message);
      assert.equal(await accepts(signature, message), true);
      assert.equal(await accepts(signature, flipped(message, 0)), false);
      assert.equal(await accepts(flipped(signature, length), message), false);
      if (algorithm === 'ES256') assert.equal(isHighS(signature), false);
    }
  });

  test(`WebCrypto verifies our ${algorithm} token as a plain JWS`, async () => {
    const isSigned = (jwt) => accepts(signatureOf(jwt), Buffer.from(jwt.slice(0, jwt.lastIndexOf('.'))));
    const token = await createUCAN(identity, identity.did, [READ]);
    assert.equal(await isSigned(token), true);
    assert.equal(await isSigned(tampered(token, { att: [WRITE] })), false);
  });

  test(`we verify WebCrypto's ${algorithm} signatures`, async () => {
    const pair = await subtle.generateKey(parameters, false, ['sign', 'verify']);
    const jwk = await subtle.exportKey('jwk', pair.publicKey);
    const message = Buffer.from('tide tables');
    const make = () => subtle.sign(parameters, pair.privateKey, message);
    for (const signature of algorithm === 'ES256' ? await lowAndHighS(make, (it) => it) : [await make()]) {
      assert.equal(await verify(jwk, signature, message), true);
      assert.equal(await verify(jwk, signature, flipped(message, 0)), false);
    }
  });
}
