// Path rules, against casbin and Cedar.

import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { AccessControl } from 'aegis-authz';
import { agreeOnVerdicts, input, interleave, turnsOf } from './measure.mjs';

// casbin's ES module build is compiled for older engines than its CommonJS one.
const require = createRequire(import.meta.url);
const { newEnforcer, newModelFromString } = require('casbin');
const { preparsePolicySet, statefulIsAuthorized } = require('@cedar-policy/cedar-wasm/nodejs');

async function turns(size, suffix, compared) {
  const { aegis, casbin, cedar, requests } = input(`rules-${size}`);

  const access = new AccessControl();
  for (const [user, selector, operation, effect] of aegis) {
    access[effect === 'allow' ? 'grant' : 'deny'](user, selector, operation);
  }
  const enforcer = await newEnforcer(newModelFromString(casbin.model));
  enforcer.enableLog(false);
  await enforcer.addPolicies(casbin.rules);
  const preparsedPolicySetId = String(size);
  assert.equal(preparsePolicySet(preparsedPolicySetId, { staticPolicies: cedar }).type, 'success');

  const sides = {
    [`aegis${suffix}`]: ([user, path, operation]) => access.check(user, path, operation).allowed,
    [`casbin${suffix}`]: ([user, path, operation]) => enforcer.enforceSync(user, path, operation),
    [`cedar${suffix}`]: ([user, path, operation]) =>
      statefulIsAuthorized({
        principal: { type: 'User', id: user },
        action: { type: 'Action', id: operation },
        resource: { type: 'Tree', id: 'files' },
        context: { path },
        entities: [],
        preparsedPolicySetId,
      }).response.decision === 'allow',
  };
  await agreeOnVerdicts(requests.slice(0, compared), sides);
  return turnsOf(requests, sides);
}

// With no rule to weigh, what is left is the crossing, the path and the reason.
const empty = new AccessControl();
const floor = turnsOf(input('rules-40').requests, {
  'no rules': ([user, path, operation]) => empty.check(user, path, operation).allowed,
});
await interleave('check', { ...floor, ...(await turns(40, '', Infinity)), ...(await turns(10_000, ' 10000', 100)) });
