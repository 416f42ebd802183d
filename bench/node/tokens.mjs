// Three-link ES256 chains, against @ucans/ucans. Both sides are awaited one call at a time.

import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { clearUCANCache, createUCAN, delegateCapabilities, generateIdentity, verifyUCAN } from 'aegis-authz';
import { agree, interleave } from './measure.mjs';

const ucans = createRequire(import.meta.url)('@ucans/ucans');

const CHAINS = 48;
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

/** Each turn begins with an empty cache, then sees `known`, and then sees each request once. */
function measure(work, requests, known) {
  const turn = (side) => async () => {
    clearUCANCache();
    if (known) await side(known);
    const start = process.hrtime.bigint();
    for (const request of requests) assert.ok(await side(request));
    return Number(process.hrtime.bigint() - start) / requests.length;
  };
  return interleave(work, { aegis: turn(sides.aegis), ucans: turn(sides.ucans) });
}

const strangers = await several(CHAINS, async (number) => (await lend(number))());
const [good, other] = strangers;
const bad = [
  { ...good, token: good.token.replace(/[^.]+$/, other.token.split('.')[2]) },
  { ...good, rootIssuer: other.rootIssuer },
  { ...good, capability: other.capability, parsed: other.parsed },
];
assert.deepEqual(await agree([good, ...bad], sides), [true, false, false, false]);
await measure('cold', strangers);

const request = await lend(CHAINS);
await measure('last link new', await several(CHAINS, request), await request());
