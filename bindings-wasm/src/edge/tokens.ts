// aegis-authz-web/tokens: identities, JWT tokens and revocation.

import { useEngine } from '../../../bindings-js/src/wire/engine.js';
import { engine, loadOnce, type WasmSource } from '../engine.js';

useEngine(engine);

export { AegisError } from '../../../bindings-js/src/errors.js';
export type { ErrorCode, ErrorDetails, Position } from '../../../bindings-js/src/errors.js';
export {
  deriveDID,
  exportIdentity,
  generateIdentity,
  Identity,
  importIdentity,
  publicKeyFromBytes,
  resolveDID,
  sign,
  verify,
} from '../../../bindings-js/src/identity.js';
export type { Algorithm, IdentityOptions, Jwk, PublicKey, Signer } from '../../../bindings-js/src/identity.js';
export * from '../../../bindings-js/src/problem.js';
export { CustomRevocationStore, MemoryRevocationStore, RevocationStore } from '../../../bindings-js/src/revocation.js';
export type {
  NowOptions,
  ProofOptions,
  RevocationAnswer,
  RevocationBackend,
  RevocationEntry,
  RevocationQuery,
  RevocationRecord,
} from '../../../bindings-js/src/revocation.js';
export * from '../../../bindings-js/src/share.js';
export * from '../../../bindings-js/src/ucan.js';
export type { WasmSource } from '../engine.js';
export { generateWebCryptoIdentity, type WebCryptoIdentityOptions } from '../webcrypto.js';

/** Loads `tokens.wasm`, by default from beside this script. Await it before any other call of this entry point. */
export function init(source?: WasmSource | PromiseLike<WasmSource>): Promise<void> {
  return loadOnce(source, 'tokens.wasm', () => new URL('./tokens.wasm', import.meta.url));
}
