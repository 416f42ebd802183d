import type { Optional } from './tree.js';
import { call } from './wire/call.js';
import { type Awaitable, type Callbacks, requireMethods, run } from './wire/callbacks.js';
import { Held } from './wire/handle.js';

export type NowOptions = Optional<{
  /** Unix seconds; the clock by default. */
  now: number | Date;
}>;

export type ProofOptions = Optional<{
  /** The tokens that the chain cites by CID. */
  proofs: readonly string[];
}>;

/** An issuer's signed word that a JWT is revoked. It can travel by any route. */
export interface RevocationRecord {
  iss: string;
  /** The CID of the token. */
  revoke: string;
  challenge: string;
}

export interface RevocationEntry {
  /** At most 64 ASCII characters. */
  key: string;
  /** Unix seconds from which it may be dropped. Null keeps it for good. */
  expiresAt: number | null;
}

export interface RevocationQuery {
  /** Which of these are in the store? */
  keys: string[];
  /** Add this entry unless its key is there, atomically. */
  claim: RevocationEntry | null;
}

export interface RevocationAnswer {
  /** Those of the keys that are in the store. */
  revoked: readonly string[];
  /** True only if this very query added the claim. */
  claimed?: boolean | undefined;
}

/** A set of keys in your own database. A method that cannot do what is asked must throw or reject. */
export interface RevocationBackend {
  /** Adds the entries. A key that is already there keeps the later expiry, and null is the latest. */
  put(entries: RevocationEntry[]): unknown;
  /** The clock plays no part: a key is there until it is pruned. */
  query(query: RevocationQuery): Awaitable<RevocationAnswer>;
  /** Drops the entries and claims whose expiry is at or before `now`, in Unix seconds, and returns how many. */
  prune(now: number): Awaitable<number>;
}

const backends = new WeakMap<object, Callbacks>();

export function backendOf(store: RevocationStore | undefined): Callbacks | undefined {
  return store && backends.get(store);
}

/** What every revocation store can do. */
export class RevocationStore extends Held {
  /** Ends a token and all that depends on it. It takes a JWT, a UCAN 1.0 container or a CID. */
  revokeToken(tokenOrCid: string): Promise<void> {
    return run(backendOf(this), 'revocations.revokeToken', this, tokenOrCid);
  }

  /** Ends every token issued by this DID or to it, for good. */
  revokeDevice(did: string): Promise<void> {
    return run(backendOf(this), 'revocations.revokeDevice', this, did);
  }

  /** Revokes a token on the word of an issuer in its chain. For UCAN 1.0, both are containers. */
  addRevocation(record: RevocationRecord | string, token: string, options?: ProofOptions): Promise<void> {
    return run(backendOf(this), 'revocations.add', this, record, token, options);
  }

  /** Whether the token, any proof behind it or any device among them is revoked. */
  isRevoked(token: string, options?: ProofOptions): Promise<boolean> {
    return run(backendOf(this), 'revocations.isRevoked', this, token, options);
  }

  /** Drops the entries whose tokens no verifier accepts any more, and returns how many. */
  prune(options?: NowOptions): Promise<number> {
    return run(backendOf(this), 'revocations.prune', this, options);
  }
}

/** Revocations that last as long as the process. */
export class MemoryRevocationStore extends RevocationStore {
  constructor() {
    super(call('revocations.memory'));
  }
}

/** Revocations in your own database. While it fails, tokens are refused with `store_unavailable`. */
export class CustomRevocationStore extends RevocationStore {
  constructor(backend: RevocationBackend) {
    super(call('revocations.custom'));
    requireMethods(backend, 'backend', 'put', 'query', 'prune');
    backends.set(this, {
      put: (entries) => backend.put(entries),
      query: (query) => backend.query(query),
      prune: (now) => backend.prune(now),
    });
  }
}
