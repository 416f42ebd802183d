// The policy of examples/documents, against the same policy in Cedar.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { test } from 'node:test';

import { AccessControl } from 'aegis-authz';

const cedar = createRequire(import.meta.url)('@cedar-policy/cedar-wasm/nodejs');

const REQUESTS = 4000;
const USERS = ['ann', 'bo', 'cy', 'di', 'eve'];
const GROUPS = ['crew', 'pilots', 'office'];
const NOON = Date.parse('2030-01-15T12:00:00Z');
const HOUR = 3_600_000;
const PATHS = { read: '/documents/one/body', write: '/documents/one/body', delete: '/documents/one', share: '/documents/one' };

// The suite copies the example beside this file.
const example = (name) => readFileSync(new URL(`documents/${name}`, import.meta.url), 'utf8');
const POLICY = example('policy.json');
const CEDAR_RULES = Object.fromEntries(
  cedar.policySetTextToParts(example('policy.cedar')).policies.map((text) => [/@id\("(.+?)"\)/.exec(text)[1], text]),
);

function* requests(seed) {
  let state = seed;
  const random = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
  const oneOf = (list) => list[Math.floor(random() * list.length)];
  const someOf = (list, share) => list.filter(() => random() < share);
  // Few instants, so that a visit often ends at the very time of the request, or a millisecond from it.
  const instant = () => NOON + oneOf([-HOUR, -1, 0, 1, HOUR]);
  const written = (time) => oneOf([new Date(time).toISOString(), new Date(time - 8 * HOUR).toISOString().replace('Z', '-08:00')]);
  for (let count = 0; count < REQUESTS; count++) {
    const attributes = random() < 0.8 ? { groups: someOf(GROUPS, 0.4) } : {};
    yield {
      who: random() < 0.95 ? { id: oneOf(USERS), attributes } : null,
      operation: oneOf(['read', 'read', 'read', 'write', 'delete', 'share']),
      context: oneOf([{}, { mfa: false }, { mfa: true }, { mfa: true }]),
      now: instant(),
      document: {
        owner: oneOf(USERS),
        editors: someOf(USERS, 0.25),
        groups: someOf(GROUPS, 0.3),
        guests: someOf(USERS, 0.4).map((user) => ({ user, until: written(instant()) })),
        blocked: someOf(USERS, 0.15),
        confidential: random() < 0.3,
        body: 'Text',
      },
    };
  }
}

function ours(policy) {
  const access = new AccessControl();
  access.importRules(policy);
  return ({ who, operation, context, now, document }) =>
    access.caller(who, { context, now }).can(PATHS[operation], operation, { documents: { one: document } });
}

const user = (id) => ({ __entity: { type: 'User', id } });
// Cedar writes an offset with no colon.
const datetime = (text) => ({ __extn: { fn: 'datetime', arg: text.replace(/(-\d\d):(\d\d)$/, '$1$2') } });

function theirs(rules) {
  const preparsedPolicySetId = JSON.stringify(rules);
  const parsed = cedar.preparsePolicySet(preparsedPolicySetId, { staticPolicies: rules });
  assert.equal(parsed.type, 'success', JSON.stringify(parsed));
  return ({ who, operation, context, now, document }) => {
    const principal = who ? { type: 'User', id: who.id } : { type: 'Anonymous', id: '' };
    const resource = { type: 'Document', id: 'one' };
    const { owner, editors, groups, guests, blocked, confidential } = document;
    const answer = cedar.statefulIsAuthorized({
      principal,
      action: { type: 'Action', id: operation },
      resource,
      context: { ...context, now: datetime(new Date(now).toISOString()) },
      entities: [
        { uid: principal, attrs: who ? { name: who.id, ...who.attributes } : {}, parents: [] },
        {
          uid: resource,
          attrs: { owner: user(owner), editors: editors.map(user), groups, blocked: blocked.map(user), confidential },
          tags: Object.fromEntries(guests.map((guest) => [guest.user, datetime(guest.until)])),
          parents: [],
        },
      ],
      preparsedPolicySetId,
    });
    assert.equal(answer.type, 'success', JSON.stringify(answer));
    // Cedar skips a rule that fails, and the answers could then agree by chance.
    assert.deepEqual(answer.response.diagnostics.errors, [], 'Cedar could not evaluate a rule');
    return answer.response.decision === 'allow';
  };
}

const ALL = [...requests(15)];

function compare(we, they, asked = ALL) {
  let allowed = 0;
  for (const request of asked) {
    const answer = we(request);
    assert.equal(answer, they(request), `the answers differ on ${JSON.stringify(request)}`);
    allowed += Number(answer);
  }
  const share = allowed / asked.length;
  assert.ok(share > 0.2 && share < 0.8, `the answers are one-sided: ${allowed} of ${asked.length} are allowed`);
  return allowed;
}

test('Cedar gives the same answer to each generated request', (t) => {
  t.diagnostic(`${compare(ours(POLICY), theirs(CEDAR_RULES))} of ${REQUESTS} are allowed`);
});

test('each rule decides some request', () => {
  assert.equal(Object.keys(CEDAR_RULES).length, 6);
  for (const id of Object.keys(CEDAR_RULES)) {
    const others = Object.fromEntries(Object.entries(CEDAR_RULES).filter(([other]) => other !== id));
    assert.throws(() => compare(ours(POLICY), theirs(others)), /the answers differ/, id);
  }
});

test('a visit that lasts a millisecond too long is noticed', () => {
  assert.throws(() => compare(ours(POLICY.replace('>$now', '>=$now')), theirs(CEDAR_RULES)), /the answers differ/);
});

test('one-sided answers and errors in Cedar fail the comparison', () => {
  const we = ours(POLICY);
  for (const answer of [true, false]) {
    const alike = ALL.slice(0, 200).filter((request) => we(request) === answer);
    assert.throws(() => compare(we, theirs(CEDAR_RULES), alike), /one-sided/);
  }
  const broken = { ...CEDAR_RULES, broken: 'permit (principal, action, resource) when { resource.missing };' };
  assert.throws(() => compare(we, theirs(broken)), /could not evaluate/);
});
