// aegis-authz-web/access: access rules and selectors over trees.

import { useEngine } from '../../../bindings-js/src/wire/engine.js';
import { engine, loadOnce, type WasmSource } from '../engine.js';

useEngine(engine);

export * from '../../../bindings-js/src/exports/access.js';
export type { WasmSource } from '../engine.js';

/** Loads `access.wasm`, by default from beside this script. Await it before any other call of this entry point. */
export function init(source?: WasmSource | PromiseLike<WasmSource>): Promise<void> {
  return loadOnce(source, 'access.wasm', () => new URL('./access.wasm', import.meta.url));
}
