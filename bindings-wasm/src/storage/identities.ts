import { AegisError } from '../../../bindings-js/src/errors.js';
import { exportIdentity, type Identity, importIdentity, sign } from '../../../bindings-js/src/identity.js';
import { type IdentityStorage, MemoryIdentityStorage } from '../../../bindings-js/src/storage.js';
import { privateKeyOf, withPrivateKey } from '../webcrypto.js';
import { damaged, Database, result, type StorageOptions } from './database.js';

type Saved = { exported: string } | { privateKey: CryptoKey; displayName: string | undefined; createdAt: number };

let empty: IdentityStorage | undefined;

/** An empty storage of the core's refuses the same names as any other. */
async function checkDid(did: string): Promise<void> {
  await (empty ??= new MemoryIdentityStorage()).load(did);
}

async function restore(did: string, saved: Saved): Promise<Identity> {
  if ('exported' in saved) return importIdentity(saved.exported);
  // As a number, a time that an earlier release saved in seconds would be refused.
  const createdAt = saved.createdAt >= 1e9 && saved.createdAt <= 1e10 ? new Date(saved.createdAt) : saved.createdAt;
  const identity = withPrivateKey(did, saved.privateKey, { displayName: saved.displayName, createdAt });
  // Only a signature can show that a key which cannot be read belongs to the DID.
  await sign(identity, new Uint8Array());
  return identity;
}

/** Identities in the origin's IndexedDB. The key of a WebCrypto identity stays unreadable; any other is not encrypted. */
export class IndexedDBIdentityStorage implements IdentityStorage {
  readonly #database: Database;

  /** It opens the database at first use. */
  constructor(options?: StorageOptions) {
    this.#database = Database.from(options);
  }

  async save(identity: Identity): Promise<void> {
    const privateKey = privateKeyOf(identity);
    const saved: Saved = privateKey
      ? { privateKey, displayName: identity.displayName, createdAt: identity.createdAt }
      : { exported: exportIdentity(identity) };
    await this.#database.transact('readwrite', ['identities'], (table) => result(table.put(saved, identity.did)));
  }

  async load(did: string): Promise<Identity | null> {
    await checkDid(did);
    const saved = await this.#database.transact('readonly', ['identities'], (table) => result(table.get(did)));
    if (saved === undefined) return null;
    const identity = await restore(did, saved as Saved).catch((error: unknown) => {
      if (error instanceof AegisError && ['unsupported_version', 'panic'].includes(error.code)) throw error;
    });
    if (identity?.did !== did) throw damaged('what is saved under this DID is not its identity');
    return identity;
  }

  async list(): Promise<string[]> {
    return (await this.#database.transact('readonly', ['identities'], (table) => result(table.getAllKeys()))) as string[];
  }

  async delete(did: string): Promise<boolean> {
    await checkDid(did);
    return await this.#database.remove('identities', did);
  }

  /** It cannot be used afterwards. */
  close(): Promise<void> {
    return this.#database.close();
  }
}
