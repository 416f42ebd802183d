import { RevocationStore } from '../../bindings-js/src/revocation.js';
import {
  EngineIdempotencyStore,
  EngineIdentityStorage,
  EngineKeyStorage,
  type Storage,
} from '../../bindings-js/src/storage.js';
import type { Optional } from '../../bindings-js/src/tree.js';
import { call, free, release } from '../../bindings-js/src/wire/call.js';
import { run } from '../../bindings-js/src/wire/callbacks.js';
import type { Handle, Held } from '../../bindings-js/src/wire/handle.js';

export type StorageOptions = Optional<{
  /** The file. By default `aegis-authz/store.db` in the user's data folder. */
  path: string;
  /** Encrypts keys and identities. A file keeps the passphrase, or the lack of one, that it began with. */
  passphrase: string;
}>;

export type RedisOptions = Optional<{
  /** The longest wait to connect, to send, or for a reply. 2000 by default. */
  timeoutMs: number;
  /** Keeps applications on one server apart. `aegis-authz` by default. */
  namespace: string;
  /** PEM text of the authorities to trust, in place of the system's. */
  rootCertificate: string;
  /** PEM text, for a server that asks for a certificate. */
  clientCertificate: string;
  clientKey: string;
  /** The URLs of the sentinels. The host in the store's own URL is then the name that they give the primary. */
  sentinels: readonly string[];
  /** A revocation or a single use succeeds only once this many replicas have it. 0 by default. */
  minReplicas: number;
}>;

/** The stores of one SQLite file. */
export interface SqliteStorage extends Storage {
  /**
   * Copies all the stores, as of one moment, to a new file that only its owner can read.
   * The copy opens with the same passphrase. It appears whole or not at all, and replaces no file.
   */
  backup(path: string): Promise<void>;
}

function close(store: Held): Promise<void> {
  return run(undefined, 'engine.close', release(store));
}

/** Revocations and single-use records in a file that several processes share. */
export class SqliteRevocationStore extends RevocationStore {
  /** Opens or makes the same kind of file as {@link createStorage}. It needs no passphrase. */
  static async open(path: string): Promise<SqliteRevocationStore> {
    return new SqliteRevocationStore(await run<Handle>(undefined, 'server.sqlite', path));
  }

  /** Copies the whole file, as {@link SqliteStorage.backup} does. */
  backup(path: string): Promise<void> {
    return run(undefined, 'server.backup', this, path);
  }

  /** Closes it now, rather than when it is collected. */
  close(): Promise<void> {
    return close(this);
  }
}

/** Revocations and single-use records that a fleet shares. */
export class RedisRevocationStore extends RevocationStore {
  /** Takes a `redis://`, `rediss://` or `unix://` URL. It connects at first use, and again after a failure. */
  constructor(url: string, options?: RedisOptions) {
    super(call('server.redis', url, options));
  }

  /** Closes its connections now, rather than when it is collected. */
  close(): Promise<void> {
    return close(this);
  }
}

/** Opens one SQLite file, and makes it if there is none. It fails rather than fall back to memory. */
export async function createStorage(options?: StorageOptions): Promise<SqliteStorage> {
  const file = await run<Handle>(undefined, 'server.storage', options);
  const part = <T extends Held>(type: Function & { prototype: T }, name: string): T =>
    Reflect.construct(type, [call(name, file)]) as T;
  const stores = {
    keys: part(EngineKeyStorage, 'server.keys'),
    identities: part(EngineIdentityStorage, 'server.identities'),
    revocations: part(RevocationStore, 'server.revocations'),
    idempotency: part(EngineIdempotencyStore, 'server.idempotency'),
  };
  const persistent = call<boolean>('server.persistent', file);
  free(file);
  return {
    ...stores,
    persistent,
    backup: (path) => run(undefined, 'server.backup', stores.revocations, path),
    async close() {
      await Promise.all(Object.values(stores).map(close));
    },
  };
}
