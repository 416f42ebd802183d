package aegis.authz

/** Revocations that last as long as the process. */
fun MemoryRevocationStore(): RevocationStore = hiddenMemoryRevocations()

/** Revocations in the same kind of file as `createStorage` makes. It needs no passphrase. */
fun SqliteRevocationStore(path: String): RevocationStore = hiddenSqliteRevocations(path)

/** Revocations in a place of your own. */
fun CustomRevocationStore(backend: RevocationBackend): RevocationStore = hiddenCustomRevocations(backend)

/** Secrets that last as long as the process. */
fun MemoryKeyStorage(): KeyStorage = hiddenMemoryKeys()

/** Secrets in a place of your own. */
fun CustomKeyStorage(backend: KeyBackend): KeyStorage = hiddenCustomKeys(backend)

/** Identities that last as long as the process. */
fun MemoryIdentityStorage(): IdentityStorage = hiddenMemoryIdentities()

/** Identities in any key storage, each named by its DID. */
fun KeyedIdentityStorage(keys: KeyStorage): IdentityStorage = hiddenKeyedIdentities(keys)

/** A signer's answers, for as long as the process lasts. */
fun MemoryIdempotencyStore(): IdempotencyStore = hiddenMemoryIdempotency()

/** A signer's answers in a place of your own. */
fun CustomIdempotencyStore(backend: IdempotencyBackend): IdempotencyStore = hiddenCustomIdempotency(backend)

/** Revokes a UCAN 1.0 delegation on the word of [record], a container from [Ucan1.revoke]. */
fun RevocationStore.addRevocation(record: String, token: String, proofs: List<String> = emptyList()): Unit =
    hiddenAddRevocation(this, record, token, proofs)

/**
 * Copies all the stores, as of one moment, to a new file that only its owner can read.
 *
 * The copy opens with the same passphrase. It appears whole or not at all, and replaces no file.
 */
fun Storage.backup(path: String): Unit = revocations.backup(path)

/** Copies the whole SQLite file that the store is in, as [Storage.backup] does. Any other store refuses. */
fun RevocationStore.backup(path: String): Unit = hiddenBackup(this, path)
