import {
  CustomRevocationStore,
  type RevocationAnswer,
  type RevocationEntry,
  type RevocationQuery,
} from '../../../bindings-js/src/revocation.js';
import { Database, result, type StorageOptions } from './database.js';

type Saved = Pick<RevocationEntry, 'expiresAt'>;

function put(database: Database, entries: RevocationEntry[]): Promise<void> {
  return database.transact('readwrite', ['revocations'], async (table) => {
    for (const { key, expiresAt } of entries) {
      const kept = (await result(table.get(key))) as Saved | undefined;
      const isLater = !kept || (kept.expiresAt !== null && (expiresAt === null || expiresAt > kept.expiresAt));
      if (isLater) table.put({ expiresAt } satisfies Saved, key);
    }
  });
}

/** IndexedDB runs the transactions that write one table in turn, across all tabs and workers. So one alone wins a claim. */
function query(database: Database, { keys, claim }: RevocationQuery): Promise<RevocationAnswer> {
  return database.transact(claim ? 'readwrite' : 'readonly', ['revocations', 'claims'], async (revocations, claims) => {
    const counts = await Promise.all(keys.map((key) => result(revocations.count(key))));
    const claimed = claim !== null && (await result(claims.count(claim.key))) === 0;
    if (claimed) claims.add({ expiresAt: claim.expiresAt } satisfies Saved, claim.key);
    return { revoked: keys.filter((_, index) => counts[index] !== 0), claimed };
  });
}

/** Revocations and single-use records that all the tabs and workers of an origin share. */
export class IndexedDBRevocationStore extends CustomRevocationStore {
  readonly #database: Database;

  /** It opens the database at first use. */
  constructor(options?: StorageOptions) {
    const database = Database.from(options);
    super({
      put: (entries) => put(database, entries),
      query: (question) => query(database, question),
      prune: (now) => database.prune(['revocations', 'claims'], now),
    });
    this.#database = database;
  }

  /** It cannot be used afterwards. */
  close(): Promise<void> {
    return this.#database.close();
  }
}
