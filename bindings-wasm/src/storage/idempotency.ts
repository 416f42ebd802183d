import { CustomRevocationStore, type NowOptions } from '../../../bindings-js/src/revocation.js';
import { type IdempotencyStore, MemoryIdempotencyStore, type Swap } from '../../../bindings-js/src/storage.js';
import { free } from '../../../bindings-js/src/wire/call.js';
import { damaged, type Database, result } from './database.js';

/** Reads `now` as every other `prune` does: the engine hands a host's store the seconds, and returns its answer. */
async function secondsIn(options: NowOptions | undefined): Promise<number> {
  let seconds = 0;
  const prune = (now: number): number => ((seconds = now), 0);
  await new CustomRevocationStore({ put() {}, query: () => ({ revoked: [] }), prune }).prune(options);
  return seconds;
}

export class IndexedDBIdempotencyStore implements IdempotencyStore {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  async swap(swap: Swap): Promise<string | null> {
    // An empty store of the core's refuses the same arguments as any other.
    const empty = new MemoryIdempotencyStore();
    await empty.swap(swap).finally(() => free(empty));
    const { key, expected = null, record, expiresAt } = swap;
    return await this.#database.transact('readwrite', ['idempotency'], async (table) => {
      const saved = (await result(table.get(key))) as Pick<Swap, 'record'> | null | undefined;
      if (saved !== undefined && typeof saved?.record !== 'string') throw damaged("a signer's record is not text");
      const found = saved?.record ?? null;
      if (found === expected) table.put({ record, expiresAt }, key);
      return found;
    });
  }

  async prune(options?: NowOptions): Promise<number> {
    return await this.#database.prune(['idempotency'], await secondsIn(options));
  }
}
