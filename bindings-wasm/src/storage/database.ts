// One IndexedDB database. Its version is that of the stored format:
//
//   keys          a name in UTF-8, which sorts by code point -> the secret's bytes
//   identities    a DID -> { exported } or { privateKey, displayName, createdAt }
//   revocations   a key -> { expiresAt }
//   claims        the key of a single-use token -> { expiresAt }
//   idempotency   a key -> { record, expiresAt }
//
// The last three have an index on `expiresAt`, which leaves out the entries where that is null.
// `revocations` also holds a random mark, which tells this database from a later one of the same name.

import { AegisError, misuse } from '../../../bindings-js/src/errors.js';
import type { Optional } from '../../../bindings-js/src/tree.js';
import { isPlain } from '../../../bindings-js/src/wire/kinds.js';

const VERSION = 1;
const MARK = '!mark';
const EXPIRING = ['revocations', 'claims', 'idempotency'] as const;
const TABLES = ['keys', 'identities', ...EXPIRING] as const;

type Table = (typeof TABLES)[number];

export type StorageOptions = Optional<{
  /** The IndexedDB database. `aegis-authz` by default. */
  name: string;
}>;

function nameIn(options: StorageOptions | undefined): string {
  const given = options ?? {};
  if (typeof given !== 'object' || !isPlain(given)) throw misuse('options must be a plain object');
  // Above all, a passphrase must not be ignored.
  const unknown = Object.entries(given).find(([key, value]) => key !== 'name' && value !== undefined);
  if (unknown) throw misuse(`IndexedDB storage has no option ${JSON.stringify(unknown[0])}, only "name"`);
  const { name = 'aegis-authz' } = given;
  if (typeof name !== 'string' || name === '') throw misuse('name must be a string that is not empty');
  return name;
}

export function damaged(message: string, cause?: unknown): AegisError {
  return new AegisError(message, { code: 'store_damaged', cause });
}

function newer(): AegisError {
  return new AegisError('a newer release has upgraded this database', { code: 'unsupported_version' });
}

function unavailable(why: string, cause?: unknown): AegisError {
  return new AegisError(`IndexedDB storage is unavailable: ${why}`, { code: 'store_unavailable', cause });
}

function erased(): AegisError {
  return unavailable('the database was erased');
}

function failure(thrown: unknown): AegisError {
  if (thrown instanceof AegisError) return thrown;
  const { name } = thrown as DOMException;
  return name === 'VersionError' ? newer() : unavailable(name, thrown);
}

export function result<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.addEventListener('success', () => resolve(request.result));
    request.addEventListener('error', () => reject(request.error));
  });
}

/** The database's mark, which is made if it has none and `mayMake` allows. */
async function markOf(connection: IDBDatabase, mayMake: boolean): Promise<unknown> {
  const table = (mode: IDBTransactionMode) => connection.transaction('revocations', mode).objectStore('revocations');
  const read = async () => ((await result(table('readonly').get(MARK))) as { mark: unknown } | undefined)?.mark;
  const found = await read();
  if (found !== undefined || !mayMake) return found;
  const mark = crypto.getRandomValues(new Uint32Array(4)).join();
  // Another tab may be first, or the quota spent. Reading again tells what was stored.
  await result(table('readwrite').add({ expiresAt: null, mark }, MARK)).catch(() => undefined);
  return await read();
}

/**
 * Opens at first use, and again if the browser closes the connection.
 * Once it has lost its database it never takes another, which would lack the revocations.
 */
export class Database {
  readonly #name: string;
  #connection: Promise<IDBDatabase> | undefined;
  /** From the first connection. */
  #known: { mark: unknown } | undefined;
  #whyClosed: (() => AegisError) | undefined;

  constructor(options?: StorageOptions) {
    this.#name = nameIn(options);
  }

  /** The stores that `createStorage` makes share one connection. */
  static from(options: StorageOptions | Database | undefined): Database {
    return options instanceof Database ? options : new Database(options);
  }

  async open(): Promise<IDBDatabase> {
    if (this.#whyClosed) throw this.#whyClosed();
    return await (this.#connection ??= this.#connect().catch((thrown: unknown) => {
      this.#connection = undefined;
      throw this.#whyClosed?.() ?? failure(thrown);
    }));
  }

  async close(): Promise<void> {
    this.#whyClosed = () => misuse('the storage has been closed');
    (await this.#connection?.catch(() => undefined))?.close();
  }

  /**
   * One atomic step, which settles only when it is committed to the disk or rolled back.
   * `work` may await nothing but its own requests, or the transaction would end early.
   */
  async transact<const Names extends readonly Table[], T>(
    mode: 'readonly' | 'readwrite',
    names: Names,
    work: (...tables: { [Index in keyof Names]: IDBObjectStore }) => Promise<T>,
  ): Promise<T> {
    let transaction: IDBTransaction | undefined;
    for (let tries = 1; !transaction; tries++) {
      const [opening, used] = [this.open(), this.#connection];
      const connection = await opening;
      try {
        transaction = connection.transaction([...names], mode, { durability: 'strict' });
      } catch (thrown) {
        // Not every browser tells of a closing with an event.
        if (this.#connection === used) this.#connection = undefined;
        connection.close();
        if (tries === 2) throw this.#whyClosed?.() ?? failure(thrown);
      }
    }
    const committed = new Promise((resolve, reject) => {
      transaction.addEventListener('complete', resolve);
      transaction.addEventListener('abort', () => reject(transaction.error ?? unavailable('it was aborted')));
    });
    try {
      const tables = names.map((name) => transaction.objectStore(name)) as { [Index in keyof Names]: IDBObjectStore };
      return (await Promise.all([work(...tables), committed]))[0];
    } catch (thrown) {
      try {
        transaction.abort();
      } catch {
        // It has ended already.
      }
      // A connection that has lost the browser's storage process may fail so for ever. The next call reconnects.
      if ((thrown as DOMException | null)?.name === 'UnknownError') transaction.db.close();
      throw failure(thrown);
    }
  }

  /** Whether there was such an entry. */
  remove(name: Table, key: IDBValidKey): Promise<boolean> {
    return this.transact('readwrite', [name], async (table) => {
      const [count] = await Promise.all([result(table.count(key)), result(table.delete(key))]);
      return count > 0;
    });
  }

  /** Drops the entries whose expiry is at or before `now`, and returns how many. */
  prune(names: readonly (typeof EXPIRING)[number][], now: number): Promise<number> {
    return this.transact('readwrite', names, async (...tables) => {
      let count = 0;
      for (const table of tables) {
        const keys = await result(table.index('expiresAt').getAllKeys(IDBKeyRange.upperBound(now)));
        for (const key of keys) table.delete(key);
        count += keys.length;
      }
      return count;
    });
  }

  async #connect(): Promise<IDBDatabase> {
    if (typeof indexedDB === 'undefined') throw unavailable('this runtime has none');
    const request = indexedDB.open(this.#name, VERSION);
    request.addEventListener('upgradeneeded', () => {
      if (this.#known) {
        this.#whyClosed ??= erased;
        request.transaction?.abort();
        return;
      }
      for (const name of TABLES) {
        const table = request.result.createObjectStore(name);
        if ((EXPIRING as readonly Table[]).includes(name)) table.createIndex('expiresAt', 'expiresAt');
      }
    });
    const connection = await result(request);
    if (!TABLES.every((name) => connection.objectStoreNames.contains(name))) {
      connection.close();
      throw damaged('the database of this name is not a store of aegis-authz');
    }
    // Staying open would hold up the tab that upgrades or deletes it.
    connection.addEventListener('versionchange', ({ newVersion }) => {
      this.#whyClosed ??= newVersion === null ? () => unavailable('the database was deleted') : newer;
      connection.close();
    });
    try {
      const mark = await markOf(connection, !this.#known);
      if (this.#known && (mark === undefined || mark !== this.#known.mark)) throw (this.#whyClosed ??= erased)();
      this.#known = { mark };
      return connection;
    } catch (thrown) {
      connection.close();
      throw thrown;
    }
  }
}
