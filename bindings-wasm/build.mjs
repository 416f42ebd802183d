// Builds the package into dist/. AEGIS_WASM_CARGO names another command to run in cargo's place for the wasm32 build.

import { execFileSync } from 'node:child_process';
import { copyFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const here = dirname(fileURLToPath(import.meta.url));
const dist = join(here, 'dist');
const sources = join(dist, 'bindings-wasm/src');

function run(command, ...args) {
  try {
    const stdio = ['ignore', 'pipe', 'inherit'];
    return execFileSync(command, args, { cwd: here, stdio, encoding: 'utf8', maxBuffer: Infinity });
  } catch (error) {
    const missing = `${command} was not found. Building needs Rust, with \`rustup target add wasm32-unknown-unknown\`.`;
    console.error(error.code === 'ENOENT' ? missing : command === process.execPath ? error.stdout : 'cargo failed');
    process.exit(1);
  }
}

function buildModule() {
  const target = ['-p', 'aegis-authz-wasm', '--target', 'wasm32-unknown-unknown', '--profile', 'wasm'];
  const format = '--message-format=json-render-diagnostics';
  const output = run(process.env.AEGIS_WASM_CARGO || 'cargo', 'build', '--locked', ...target, format);
  const files = output.trim().split('\n').flatMap((line) => JSON.parse(line).filenames ?? []);
  return files.findLast((name) => name.endsWith('aegis_authz_wasm.wasm'));
}

const require = createRequire(import.meta.url);
const typescript = require.resolve('typescript/package.json');

rmSync(dist, { recursive: true, force: true });
run(process.execPath, join(dirname(typescript), require(typescript).bin.tsc), '--project', here);
run('cargo', 'run', '--locked', '-p', 'aegis-authz-wasm-bindgen', '--', buildModule(), sources);
renameSync(join(sources, 'glue_bg.wasm'), join(dist, 'aegis_authz.wasm'));
copyFileSync(join(here, '../LICENSE'), join(dist, 'LICENSE'));
// A page with no bundler names the entry point by its path, so that is kept short.
for (const name of ['index.js', 'index.d.ts']) {
  writeFileSync(join(dist, name), "export * from './bindings-wasm/src/index.js';\n");
}
