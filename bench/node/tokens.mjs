// Three-link ES256 chains, against @ucans/ucans. Both sides are awaited one call at a time.

import assert from 'node:assert/strict';
import crypto from 'node:crypto';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { clearUCANCache, createUCAN, delegateCapabilities, generateIdentity, verifyUCAN } from 'aegis-authz';
import { agree, interleave } from './measure.mjs';

const ucans = createRequire(import.meta.url)('@ucans/ucans');

const CHAINS = 48;
/** Enough calls for V8 to have optimised both sides. */
const WARM_UP_PASSES = 30;
const several = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)));
const { did: audience } = await generateIdentity();

/** Makes two links with new keys, and returns a function that adds a third. */
async function lend(number) {
  const [owner, editor, guest] = await several(3, () => generateIdentity());
  const capability = { with: `storage://bucket/plan-${number}`, can: 'file/read' };
  const root = await createUCAN(owner, editor.did, [capability]);
  const loan = await delegateCapabilities(root, editor, guest.did, [capability]);
  return async () => ({
    token: await delegateCapabilities(loan, guest, audience, [capability]),
    rootIssuer: owner.did,
    capability,
    parsed: ucans.capability.parse(capability),
  });
}

const sides = {
  aegis: async ({ token, rootIssuer, capability }) =>
    (await verifyUCAN(token, rootIssuer, { audience, rootIssuer, requiredCapabilities: [capability] })).valid,
  ucans: async ({ token, rootIssuer, parsed }) =>
    (await ucans.verify(token, { audience, requiredCapabilities: [{ capability: parsed, rootIssuer }] })).ok,
};

const { publicKey, privateKey } = crypto.generateKeyPairSync('ec', { namedCurve: 'P-256' });
const message = crypto.randomBytes(1000);
const signed = ['sha256', message, publicKey, crypto.sign('sha256', message, privateKey)];
const verifyOnThePool = promisify(crypto.verify);

/** The least that any verifier must do: Node's own check of so many signatures, and one trip through the thread pool. */
const bareSignatures = (count) => () => {
  for (let done = 1; done < count; done++) crypto.verify(...signed);
  return verifyOnThePool(...signed);
};

/** Each turn begins with an empty cache, then sees `known`, and then sees each request once. */
async function measure(work, signatures, requests, known) {
  const turn = (side) => async () => {
    clearUCANCache();
    if (known) await side(known);
    const start = process.hrtime.bigint();
    for (const request of requests) assert.ok(await side(request));
    return Number(process.hrtime.bigint() - start) / requests.length;
  };
  const turns = { aegis: turn(sides.aegis), ucans: turn(sides.ucans), signatures: turn(bareSignatures(signatures)) };
  for (let pass = 0; pass < WARM_UP_PASSES; pass++) for (const each of Object.values(turns)) await each();
  await interleave(work, turns);
}

const strangers = await several(CHAINS, async (number) => (await lend(number))());
const [good, other] = strangers;
const bad = [
  { ...good, token: good.token.replace(/[^.]+$/, other.token.split('.')[2]) },
  { ...good, rootIssuer: other.rootIssuer },
  { ...good, capability: other.capability, parsed: other.parsed },
];
assert.deepEqual(await agree([good, ...bad], sides), [true, false, false, false]);
await measure('cold', 3, strangers);

const request = await lend(CHAINS);
await measure('last link new', 1, await several(CHAINS, request), await request());
