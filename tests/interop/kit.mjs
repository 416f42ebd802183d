import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

import { verifyUCAN } from 'aegis-authz';

export const READ = { with: 'storage://bucket/plan.txt', can: 'file/read' };
export const WRITE = { ...READ, can: 'file/write' };

export function inSeconds(seconds) {
  return Math.floor(Date.now() / 1000) + seconds;
}

export function payloadOf(token) {
  return JSON.parse(Buffer.from(token.split('.')[1], 'base64url'));
}

export function signatureOf(token) {
  return Buffer.from(token.split('.')[2], 'base64url');
}

/** The token with other claims, under its old signature. */
export function tampered(token, claims) {
  const payload = Buffer.from(JSON.stringify({ ...payloadOf(token), ...claims })).toString('base64url');
  return token.split('.').with(1, payload).join('.');
}

export function flipped(bytes, index) {
  return Uint8Array.from(bytes).with(index, bytes[index] ^ 1);
}

const HALF_OF_P256_ORDER = 0x7fffffff800000007fffffffffffffffde737d56d38bcf4279dce5617e3192a8n;

export function isHighS(signature) {
  return BigInt(`0x${Buffer.from(signature).toString('hex', 32)}`) > HALF_OF_P256_ORDER;
}

/** Has a peer sign until it has given both forms of a P-256 signature. */
export async function lowAndHighS(make, signature) {
  const forms = new Map();
  for (let attempt = 0; attempt < 64 && forms.size < 2; attempt++) {
    const made = await make();
    forms.set(isHighS(signature(made)), made);
  }
  assert.equal(forms.size, 2, 'the peer writes only one form');
  return [forms.get(false), forms.get(true)];
}

/** Our verdict on a JWT: `valid`, or the code of the refusal. */
export async function verdict(token, trusted, options) {
  const result = await verifyUCAN(token, trusted, options);
  return result.valid ? 'valid' : result.code;
}

/** Runs a script of this folder, with JSON in and out. */
export function python(interpreter, script, input) {
  const file = fileURLToPath(new URL(script, import.meta.url));
  return JSON.parse(execFileSync(interpreter, [file], { input: JSON.stringify(input), stdio: 'pipe' }));
}
