// A side is a function from an input to its answer.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const ROUNDS = 21;
const WARM_UP_ROUNDS = 2;
const TURN_NANOSECONDS = 40e6;

export const input = (name) => JSON.parse(readFileSync(join(process.argv[2], `${name}.json`), 'utf8'));

/** Throws unless all sides give the same answers, and returns those. */
export async function agree(inputs, sides) {
  let first;
  for (const [name, side] of Object.entries(sides)) {
    const answers = [];
    for (const each of inputs) answers.push(await side(each));
    assert.deepEqual(answers, (first ??= answers), `${name} disagrees`);
  }
  return first;
}

/** The same for verdicts, of which there must be both kinds. */
export async function agreeOnVerdicts(inputs, sides) {
  assert.deepEqual(new Set(await agree(inputs, sides)), new Set([true, false]));
}

/** Gives each side a turn in every round, and prints what the turns return. */
export async function interleave(work, turns) {
  const names = Object.keys(turns);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    for (const name of names.reverse()) {
      const nanoseconds = await turns[name]();
      if (round >= 0) samples[name].push(nanoseconds);
    }
  }
  console.log(JSON.stringify({ work, samples }));
}

/** Keeps the compiler from dropping a call. */
export let lastAnswer;

/** For each synchronous side, a turn that goes on through the inputs and returns the time of one call. */
export function turnsOf(inputs, sides) {
  const turn = (side) => {
    let [count, next] = [8, 0];
    return () => {
      const start = process.hrtime.bigint();
      for (let call = 0; call < count; call++) lastAnswer = side(inputs[next++ % inputs.length]);
      const each = Number(process.hrtime.bigint() - start) / count;
      count = Math.max(4, Math.round(TURN_NANOSECONDS / each));
      return each;
    };
  };
  return Object.fromEntries(Object.entries(sides).map(([name, side]) => [name, turn(side)]));
}
