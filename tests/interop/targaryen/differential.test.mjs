// Holds our rules engine against targaryen. AEGIS_SEED and AEGIS_ROUNDS widen the search.

import assert from 'node:assert/strict';
import test from 'node:test';

import { evaluateRules, parseRules } from 'aegis-authz';

import { DIFFERENCES } from './differences.mjs';
import { Generator } from './generator.mjs';
import { losesLeaf, oracle, published } from './oracle.mjs';

const SEED = Number(process.env.AEGIS_SEED ?? 1);
const ROUNDS = Number(process.env.AEGIS_ROUNDS ?? 150);

function ours(rules, { path, operation, context }) {
  return evaluateRules(parseRules({ rules }), path, operation, context).allowed;
}

function agreed(rules, request) {
  const expected = oracle(rules, request);
  assert.equal(ours(rules, request), expected, JSON.stringify({ seed: SEED, expected, rules, request }));
  return expected;
}

/** Agreement means little unless each kind of answer came up. */
function assertSpread(context, outcomes, kinds) {
  const counts = Object.fromEntries(kinds.map((kind) => [kind, outcomes.filter((one) => one === kind).length]));
  context.diagnostic(JSON.stringify(counts));
  for (const kind of kinds) assert.ok(counts[kind] > outcomes.length / 50, `too few of ${kind}`);
}

test('rule trees decide reads, writes, deletes and updates as targaryen does', (context) => {
  const generator = new Generator(SEED);
  const outcomes = [];
  for (let round = 0; round < ROUNDS; round++) {
    const [rules, root] = [generator.rules(), generator.value(4)];
    for (const request of generator.several(12, 12, () => generator.request(root))) {
      if (!losesLeaf(request)) outcomes.push(`${request.operation} ${agreed(rules, request)}`);
    }
  }
  assertSpread(context, outcomes, ['read', 'write', 'delete', 'update'].flatMap((kind) => [`${kind} true`, `${kind} false`]));
});

test('expressions are true, false or an error as in targaryen', (context) => {
  const generator = new Generator(SEED);
  const outcomes = [];
  for (let round = 0; round < ROUNDS * 12; round++) {
    const request = generator.request(generator.value(4));
    if (losesLeaf(request)) continue;
    const kind = request.operation === 'read' ? '.read' : '.write';
    const wildcards = request.path.split('/').filter(Boolean).map((_, depth) => `$w${depth}`);
    const condition = generator.condition({ wildcards, kind }, 2);
    const holds = (rule) => agreed(wildcards.reduceRight((below, name) => ({ [name]: below }), { [kind]: rule }), request);
    outcomes.push(holds(condition) ? 'true' : holds(`!(${condition})`) ? 'false' : 'error');
  }
  assertSpread(context, outcomes, ['true', 'false', 'error']);
});

for (const [name, [rules, request, ourAnswer, theirAnswer]] of Object.entries(DIFFERENCES)) {
  test(`deliberate difference: ${name}`, () => {
    for (const [engine, answer] of [[ours, ourAnswer], [published, theirAnswer]]) {
      if (answer === 'throws') assert.throws(() => engine(rules, request), engine.name);
      else assert.equal(engine(rules, request), answer, engine.name);
    }
  });
}
