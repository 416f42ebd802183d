// The installed package, and what the tests share.

import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));
/** The folder in which tests/install/node put the package. */
export const installed = process.env.AEGIS_INSTALLED ?? join(root, 'target/suites/node');
export const require = createRequire(join(installed, 'package.json'));
export const entry = require.resolve('aegis-authz');
export const api = await import(pathToFileURL(entry));

/** For `assert.throws` and `assert.rejects`. */
export function failure(code, more = {}) {
  return (error) => {
    assert.ok(error instanceof api.AegisError, error);
    assert.equal(error.code, code, error.message);
    for (const [key, expected] of Object.entries(more)) {
      if (expected instanceof RegExp) assert.match(error[key], expected);
      else assert.deepEqual(error[key], expected);
    }
    return true;
  };
}

export function folder(context, parent = tmpdir()) {
  const path = mkdtempSync(join(parent, 'aegis-node-'));
  context.after(() => rmSync(path, { recursive: true, force: true }));
  return path;
}

export const people = (count) => Promise.all(Array.from({ length: count }, () => api.generateIdentity()));
export const readFiles = [{ with: 'storage://bucket/*', can: 'file/read' }];
