// Builds the package into dist/. AEGIS_WASM_CARGO names another command to run in cargo's place for the wasm32 build.

import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

import { build } from 'esbuild';

const here = dirname(fileURLToPath(import.meta.url));
const dist = join(here, 'dist');
const sources = join(dist, 'bindings-wasm/src');
const edge = join(sources, 'edge');

function run(command, args, env = {}) {
  try {
    const stdio = ['ignore', 'pipe', 'inherit'];
    return execFileSync(command, args, { cwd: here, env: { ...process.env, ...env }, stdio, encoding: 'utf8', maxBuffer: Infinity });
  } catch (error) {
    const missing = `${command} was not found. Building needs Rust, with \`rustup target add wasm32-unknown-unknown\`.`;
    console.error(error.code === 'ENOENT' ? missing : command === process.execPath ? error.stdout : 'cargo failed');
    process.exit(1);
  }
}

/**
 * A panic only traps here, so its message is dead weight: much of each module. Leaving that out takes the standard
 * library's source, and options that are not stable yet.
 */
function compiler() {
  const cargo = process.env.AEGIS_WASM_CARGO || 'cargo';
  if (process.env.AEGIS_WASM_STABLE) return (args) => run(cargo, args);
  const print = ['rustc', '--quiet', '-p', 'aegis-authz-wasm', '-Zunstable-options', '--print', 'sysroot'];
  const sysroot = run(cargo, print, { RUSTC_BOOTSTRAP: '1' }).trim();
  if (!existsSync(join(sysroot, 'lib/rustlib/src/rust/library'))) {
    console.error('The modules will be larger than the manual says. To mend that, run: rustup component add rust-src');
    return (args) => run(cargo, args);
  }
  const unstable = ['-Zbuild-std=std,panic_abort', '-Zbuild-std-features=optimize_for_size', '-Zpanic-immediate-abort'];
  const trapAtOnce = ['--config', 'profile.wasm.panic="immediate-abort"'];
  return (args) => run(cargo, [...unstable, ...args, ...trapAtOnce], { RUSTC_BOOTSTRAP: '1' });
}

/** Writes `dist/NAME.wasm`, and its `glue.js` into a folder. */
function buildModule(cargo, name, features, folder) {
  const target = ['-p', 'aegis-authz-wasm', '--target', 'wasm32-unknown-unknown', '--profile', 'wasm', '--features', features];
  const output = cargo(['build', '--locked', ...target, '--message-format=json-render-diagnostics']);
  const files = output.trim().split('\n').flatMap((line) => JSON.parse(line).filenames ?? []);
  const module = files.findLast((file) => file.endsWith('aegis_authz_wasm.wasm'));
  run('cargo', ['run', '--locked', '-p', 'aegis-authz-wasm-bindgen', '--', module, folder]);
  renameSync(join(folder, 'glue_bg.wasm'), join(dist, `${name}.wasm`));
}

/** Each small entry point has an engine of its own, and so its own copy of the scripts. Only `AegisError` is shared. */
async function bundle(name) {
  const swaps = {
    'glue.js': { path: join(edge, 'glue.js') },
    'records.js': { path: join(edge, 'records.js') },
    'errors.js': { path: './bindings-js/src/errors.js', external: true },
  };
  const setup = (bundler) => bundler.onResolve({ filter: /\.js$/ }, ({ path }) => swaps[path.split('/').at(-1)]);
  await build({
    entryPoints: [join(edge, `${name}.js`)],
    outfile: join(dist, `${name}.js`),
    absWorkingDir: dist,
    bundle: true,
    minify: true,
    keepNames: true,
    format: 'esm',
    target: 'es2022',
    plugins: [{ name: 'swaps', setup }],
  });
  writeFileSync(join(dist, `${name}.d.ts`), `export * from './bindings-wasm/src/edge/${name}.js';\n`);
}

const require = createRequire(import.meta.url);
const typescript = require.resolve('typescript/package.json');
const cargo = compiler();

rmSync(dist, { recursive: true, force: true });
run(process.execPath, [join(dirname(typescript), require(typescript).bin.tsc), '--project', here]);
buildModule(cargo, 'aegis_authz', '', sources);
for (const name of ['access', 'tokens']) {
  buildModule(cargo, name, name, edge);
  await bundle(name);
}
for (const name of readdirSync(edge).filter((file) => file.endsWith('.js'))) rmSync(join(edge, name));
copyFileSync(join(here, '../LICENSE'), join(dist, 'LICENSE'));
// A page with no bundler names the entry point by its path, so that is kept short.
for (const name of ['index.js', 'index.d.ts']) {
  writeFileSync(join(dist, name), "export * from './bindings-wasm/src/index.js';\n");
}
