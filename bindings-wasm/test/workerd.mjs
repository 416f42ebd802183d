// Runs a worker's `test` handler in workerd, with no network.

import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { extname, join } from 'node:path';

import { folder } from './kit.mjs';

const KINDS = { '.js': 'esModule', '.mjs': 'esModule', '.json': 'text', '.wasm': 'wasm' };

/** Each name's file in a folder, for `inWorkerd`. */
export const filesIn = (base, names) => Object.fromEntries(names.map((name) => [name, readFileSync(join(base, name))]));

/** `modules` has each module's contents by its name, and the first is the worker. Returns what that prints. */
export function inWorkerd(modules) {
  const cwd = folder();
  const entries = Object.entries(modules).map(([name, contents], index) => {
    writeFileSync(join(cwd, `${index}`), contents);
    return `(name = "${name}", ${KINDS[extname(name)]} = embed "${index}")`;
  });
  const config = `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (services = [
      (name = "main", worker = (modules = [${entries.join(', ')}], compatibilityDate = "2025-06-01")),
      (name = "internet", network = (allow = [])),
    ]);`;
  writeFileSync(join(cwd, 'config.capnp'), config);
  const options = { cwd, stdio: 'pipe', encoding: 'utf8', maxBuffer: Infinity };
  return execFileSync(join(import.meta.dirname, 'node_modules/.bin/workerd'), ['test', 'config.capnp'], options);
}
