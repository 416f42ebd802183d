import type { Storage } from '../../../bindings-js/src/storage.js';
import { Database, type StorageOptions } from './database.js';
import { IndexedDBIdempotencyStore } from './idempotency.js';
import { IndexedDBIdentityStorage } from './identities.js';
import { IndexedDBKeyStorage } from './keys.js';
import { IndexedDBRevocationStore } from './revocations.js';

/** Opens one IndexedDB database, and makes it if there is none. It fails rather than fall back to memory. */
export async function createStorage(options?: StorageOptions): Promise<Storage> {
  const database = new Database(options);
  // The constructors take a database too, which their public types leave out.
  const shared = database as StorageOptions;
  const stores = {
    keys: new IndexedDBKeyStorage(shared),
    identities: new IndexedDBIdentityStorage(shared),
    revocations: new IndexedDBRevocationStore(shared),
    idempotency: new IndexedDBIdempotencyStore(database),
  };
  await database.open();
  return { ...stores, persistent: true, close: () => database.close() };
}
