// The public names for identities, JWT tokens and revocation, which `aegis-authz-web/tokens` has on their own.

export { AegisError } from '../errors.js';
export type { ErrorCode, ErrorDetails, Position } from '../errors.js';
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
} from '../identity.js';
export type { Algorithm, IdentityOptions, Jwk, PublicKey, Signer } from '../identity.js';
export * from '../problem.js';
export { CustomRevocationStore, MemoryRevocationStore, RevocationStore } from '../revocation.js';
export type {
  NowOptions,
  ProofOptions,
  RevocationAnswer,
  RevocationBackend,
  RevocationEntry,
  RevocationQuery,
  RevocationRecord,
} from '../revocation.js';
export * from '../share.js';
export * from '../ucan.js';
