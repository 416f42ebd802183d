import { type KeyStorage, MemoryKeyStorage } from '../../../bindings-js/src/storage.js';
import type { Bytes } from '../../../bindings-js/src/tree.js';
import { free } from '../../../bindings-js/src/wire/call.js';
import { damaged, Database, result, type StorageOptions } from './database.js';

/** Tries a call on an empty storage of the core's, so that every storage refuses the same names and secrets. */
async function rehearse<T>(work: (keys: KeyStorage) => Promise<T>): Promise<T> {
  const keys = new MemoryKeyStorage();
  try {
    return await work(keys);
  } finally {
    free(keys);
  }
}

async function keyOf(name: string): Promise<IDBValidKey> {
  await rehearse((keys) => keys.load(name));
  return new TextEncoder().encode(name);
}

/** Secrets in the origin's IndexedDB. They are not encrypted. */
export class IndexedDBKeyStorage implements KeyStorage {
  readonly #database: Database;

  /** It opens the database at first use. */
  constructor(options?: StorageOptions) {
    this.#database = Database.from(options);
  }

  async save(name: string, secret: Bytes): Promise<void> {
    // The copy leaves out the rest of a larger buffer, which IndexedDB would store too.
    const copy = await rehearse((keys) => keys.save(name, secret).then(() => keys.load(name)));
    const key = await keyOf(name);
    await this.#database.transact('readwrite', ['keys'], (table) => result(table.put(copy, key)));
  }

  async load(name: string): Promise<Uint8Array<ArrayBuffer> | null> {
    const key = await keyOf(name);
    const saved: unknown = await this.#database.transact('readonly', ['keys'], (table) => result(table.get(key)));
    if (saved === undefined) return null;
    if (saved instanceof Uint8Array) return saved as Uint8Array<ArrayBuffer>;
    throw damaged('what is saved under this name is not a secret');
  }

  async list(): Promise<string[]> {
    const keys = await this.#database.transact('readonly', ['keys'], (table) => result(table.getAllKeys()));
    const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
    try {
      return keys.map((key) => decoder.decode(key as ArrayBuffer));
    } catch (cause) {
      throw damaged('the name of a secret is not text', cause);
    }
  }

  async delete(name: string): Promise<boolean> {
    return await this.#database.remove('keys', await keyOf(name));
  }

  /** It cannot be used afterwards. */
  close(): Promise<void> {
    return this.#database.close();
  }
}
