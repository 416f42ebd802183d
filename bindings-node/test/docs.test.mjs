// Runs each JavaScript block of the manual, and compiles types.mts, against the installed package.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { folder, installed, root } from './kit.mjs';

function blocksOf(page, language = 'js|javascript') {
  const text = existsSync(join(root, page)) ? readFileSync(join(root, page), 'utf8') : '';
  const blocks = [...text.matchAll(new RegExp(`^\`\`\`(?:${language})\\n(.*?)^\`\`\`$`, 'gms'))].map((match) => match[1]);
  // Those for the web and for the adapters are run with their packages.
  return blocks.filter((block) => !/aegis-authz(-web|\/)/.test(block));
}

function succeeds(cwd, ...args) {
  const env = { ...process.env, FORCE_COLOR: '0', HOME: cwd, XDG_DATA_HOME: cwd, STORE_PASSPHRASE: 'sesame' };
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd, env, encoding: 'utf8' });
  assert.equal(status, 0, stdout + stderr);
  return stdout;
}

const scripts = ['docs/node.md', 'docs/sessions.md'].flatMap((page) =>
  blocksOf(page).map((block, index) => [`${page}, block ${index + 1}`, block]),
);
assert.notEqual(scripts.length, 0);

for (const [name, block] of scripts) {
  test(name, (context) => {
    const here = folder(context, installed);
    writeFileSync(join(here, 'block.mjs'), block);
    const printed = succeeds(here, 'block.mjs');
    // A comment after console.log says what it prints.
    const promised = [...block.matchAll(/^ *console\.log\(.*\); +\/\/ (.*)$/gm)].map((match) => `${match[1]}\n`);
    if (promised.length > 0) assert.equal(printed, promised.join(''));
  });
}

test('the declarations accept right calls and refuse wrong ones, from ESM and CommonJS', (context) => {
  const here = folder(context, installed);
  copyFileSync(new URL('types.mts', import.meta.url), join(here, 'types.mts'));
  blocksOf('docs/node.md', 'ts').forEach((block, index) => writeFileSync(join(here, `block${index}.mts`), block));
  writeFileSync(join(here, 'required.cts'), "import api = require('aegis-authz');\nnew api.AccessControl().lint();\n");
  const compilerOptions = { strict: true, module: 'nodenext', target: 'es2022', types: [], noEmit: true };
  writeFileSync(join(here, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  succeeds(here, join(root, 'node_modules/typescript/bin/tsc'), '--project', '.');
});
