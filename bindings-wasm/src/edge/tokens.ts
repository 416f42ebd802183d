// aegis-authz-web/tokens: identities, JWT tokens and revocation.

import { useEngine } from '../../../bindings-js/src/wire/engine.js';
import { engine, loadOnce, type WasmSource } from '../engine.js';

useEngine(engine);

export * from '../../../bindings-js/src/exports/tokens.js';
export type { WasmSource } from '../engine.js';
export { generateWebCryptoIdentity, type WebCryptoIdentityOptions } from '../webcrypto.js';

/** Loads `tokens.wasm`, by default from beside this script. Await it before any other call of this entry point. */
export function init(source?: WasmSource | PromiseLike<WasmSource>): Promise<void> {
  return loadOnce(source, 'tokens.wasm', () => new URL('./tokens.wasm', import.meta.url));
}
