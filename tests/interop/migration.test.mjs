// Runs each JavaScript block of docs/migration.md. The comment after a console.log is what it must print.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import test from 'node:test';

const blocks = [...readFileSync('migration.md', 'utf8').matchAll(/^```(?:js|javascript)\n(.*?)^```$/gms)];
assert.notEqual(blocks.length, 0);

blocks.forEach(([, input], index) => {
  test(`block ${index + 1} of the migration page`, () => {
    const promised = [...input.matchAll(/^console\.log\(.*\); +\/\/ (.*)$/gm)].map(([, line]) => `${line}\n`);
    assert.notEqual(promised.length, 0, 'the block shows no result');
    const env = { ...process.env, FORCE_COLOR: '0' };
    assert.equal(execFileSync(process.execPath, ['--input-type=module'], { input, env, encoding: 'utf8' }), promised.join(''));
  });
});
