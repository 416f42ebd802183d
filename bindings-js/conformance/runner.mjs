// Plays the cases of tests/conformance against a package. It imports nothing of Node's, so a browser can load it.

import { operationsOf } from './operations.mjs';
import { mismatch, toJson } from './values.mjs';

/**
 * The cases of one parsed file, each as `{ name, play }`. `play()` rejects at the first step that goes wrong.
 * `api` is the package's exports.
 */
export function casesOf(api, { setup = [], cases }) {
  if (!cases?.length) throw new Error('the file has no case');
  const operations = operationsOf(api);
  return cases.map(({ name, steps }) => ({ name, play: () => play(api, operations, [...setup, ...steps]) }));
}

async function play(api, operations, steps) {
  const results = new Map();
  const handles = new Map();
  const handle = (name) => {
    if (name !== undefined && !handles.has(name)) throw new Error(`no handle is named ${name}`);
    return handles.get(name);
  };
  for (const [index, step] of steps.entries()) {
    const fail = (cause) => new Error(`step ${index + 1}, ${step.op}: ${cause}`);
    if (!Object.hasOwn(operations, step.op)) throw fail('the operation is unknown');
    const { input, expect, error } = resolve({ input: step.input, expect: step.expect, error: step.error }, results);
    let outcome;
    try {
      outcome = await operations[step.op](input, handle);
    } catch (thrown) {
      if (!(thrown instanceof api.AegisError) || !error) throw fail(`it threw ${thrown.code}: ${thrown.stack}`);
      const difference = mismatch(error, { ...thrown });
      if (difference) throw fail(`${difference} (${thrown.message})`);
      continue;
    }
    const result = toJson(api, outcome);
    const difference = error ? `it did not fail with ${error.code}` : 'expect' in step && mismatch(expect, result);
    if (difference) throw fail(`${difference}, in ${JSON.stringify(result)}`);
    if (step.as) {
      results.set(step.as, result);
      handles.set(step.as, outcome);
    }
  }
}

function resolve(value, results) {
  if (typeof value === 'string' && value.startsWith('@')) {
    const [name, ...keys] = value.slice(1).split('.');
    const found = keys.reduce((part, key) => part?.[key], results.get(name));
    if (found === undefined) throw new Error(`${value} names nothing`);
    return found;
  }
  if (Array.isArray(value)) return value.map((element) => resolve(element, results));
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, resolve(member, results)]));
}
