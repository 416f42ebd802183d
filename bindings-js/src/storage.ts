import { type Identity, identityOf } from './identity.js';
import type { NowOptions, RevocationStore } from './revocation.js';
import type { Bytes } from './tree.js';
import { call } from './wire/call.js';
import { type Awaitable, type Callbacks, requireMethods, run } from './wire/callbacks.js';
import { type Handle, Held } from './wire/handle.js';

/** Secrets by name, which you may implement. A method that cannot do what is asked must throw or reject. */
export interface KeyBackend {
  /** Keeps the secret, in place of any other of that name. */
  save(name: string, secret: Uint8Array<ArrayBuffer>): unknown;
  load(name: string): Awaitable<Bytes | null | undefined>;
  list(): Awaitable<readonly string[]>;
  /** Whether there was such a secret. */
  delete(name: string): Awaitable<boolean>;
}

/** Secrets by name. */
export interface KeyStorage extends KeyBackend {
  save(name: string, secret: Bytes): Promise<void>;
  load(name: string): Promise<Uint8Array<ArrayBuffer> | null>;
  list(): Promise<string[]>;
  delete(name: string): Promise<boolean>;
}

/** Identities by DID, private keys included. */
export interface IdentityStorage {
  save(identity: Identity): Promise<void>;
  load(did: string): Promise<Identity | null>;
  /** Every DID, sorted. */
  list(): Promise<string[]>;
  /** Whether there was such an identity. */
  delete(did: string): Promise<boolean>;
}

/** A compare-and-swap on one of a signer's records. */
export interface Swap {
  /** At most 64 ASCII characters. */
  key: string;
  /** The record that must be there. Null means that there must be none. */
  expected: string | null;
  /** What takes its place. */
  record: string;
  /** Unix seconds from which the new record may be dropped. */
  expiresAt: number;
}

/** Where a signer remembers its answers, which you may implement. */
export interface IdempotencyBackend {
  /** Returns the record that the key had, and in the same atomic step stores the new one if that was expected. */
  swap(swap: Swap): Awaitable<string | null | undefined>;
}

export interface IdempotencyStore extends IdempotencyBackend {
  swap(swap: Swap): Promise<string | null>;
  /** Drops the records that have expired, and returns how many. */
  prune(options?: NowOptions): Promise<number>;
}

/** What `createStorage` opens. */
export interface Storage {
  readonly keys: KeyStorage;
  readonly identities: IdentityStorage;
  readonly revocations: RevocationStore;
  readonly idempotency: IdempotencyStore;
  /** Whether all this outlives the process. */
  readonly persistent: boolean;
  /** Closes it now, rather than when it is collected. Its stores cannot be used afterwards. */
  close(): Promise<void>;
}

export class EngineKeyStorage extends Held implements KeyStorage {
  save(name: string, secret: Bytes): Promise<void> {
    return run(undefined, 'keys.save', this, name, secret);
  }

  load(name: string): Promise<Uint8Array<ArrayBuffer> | null> {
    return run(undefined, 'keys.load', this, name);
  }

  list(): Promise<string[]> {
    return run(undefined, 'keys.list', this);
  }

  delete(name: string): Promise<boolean> {
    return run(undefined, 'keys.delete', this, name);
  }
}

/** Secrets that last as long as the process. */
export class MemoryKeyStorage extends EngineKeyStorage {
  constructor() {
    super(call('keys.memory'));
  }
}

export class EngineIdentityStorage extends Held implements IdentityStorage {
  readonly #keys: Callbacks | undefined;

  protected constructor(handle: Handle, keys?: Callbacks) {
    super(handle);
    this.#keys = keys;
  }

  save(identity: Identity): Promise<void> {
    return run(this.#keys, 'identities.save', this, identity);
  }

  async load(did: string): Promise<Identity | null> {
    const handle = await run<Handle | undefined>(this.#keys, 'identities.load', this, did);
    return handle ? identityOf(handle) : null;
  }

  list(): Promise<string[]> {
    return run(this.#keys, 'identities.list', this);
  }

  delete(did: string): Promise<boolean> {
    return run(this.#keys, 'identities.delete', this, did);
  }
}

/** Identities that last as long as the process. */
export class MemoryIdentityStorage extends EngineIdentityStorage {
  constructor() {
    super(call('identities.memory'));
  }
}

/** Identities in any key storage, each under its DID. The storage may hold other secrets under other names. */
export class KeyedIdentityStorage extends EngineIdentityStorage {
  constructor(keys: KeyBackend) {
    requireMethods(keys, 'keys', 'save', 'load', 'list', 'delete');
    super(call('identities.keyed'), {
      save: (name, secret) => keys.save(name, secret as Uint8Array<ArrayBuffer>),
      load: (name) => keys.load(name),
      list: () => keys.list(),
      delete: (name) => keys.delete(name),
    });
  }
}

export class EngineIdempotencyStore extends Held implements IdempotencyStore {
  swap(swap: Swap): Promise<string | null> {
    return run(undefined, 'idempotency.swap', this, swap);
  }

  prune(options?: NowOptions): Promise<number> {
    return run(undefined, 'idempotency.prune', this, options);
  }
}

/** A signer's answers that last as long as the process. */
export class MemoryIdempotencyStore extends EngineIdempotencyStore {
  constructor() {
    super(call('idempotency.memory'));
  }
}
