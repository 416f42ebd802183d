/// Revocations that last as long as the process.
public final class MemoryRevocationStore: RevocationStore, @unchecked Sendable {
    public convenience init() throws {
        self.init(unsafeFromHandle: try hiddenMemoryRevocations().uniffiCloneHandle())
    }
}

/// Revocations in the same kind of file as `createStorage` makes. It needs no passphrase.
public final class SqliteRevocationStore: RevocationStore, @unchecked Sendable {
    public convenience init(path: String) throws {
        self.init(unsafeFromHandle: try hiddenSqliteRevocations(path: path).uniffiCloneHandle())
    }

    /// Copies the whole file, as `Storage.backup` does.
    public func backup(path: String) throws {
        try hiddenBackup(store: self, path: path)
    }
}

/// Revocations in a place of your own.
public final class CustomRevocationStore: RevocationStore, @unchecked Sendable {
    public convenience init(backend: any RevocationBackend) throws {
        self.init(unsafeFromHandle: try hiddenCustomRevocations(backend: backend).uniffiCloneHandle())
    }
}

/// Secrets that last as long as the process.
public final class MemoryKeyStorage: KeyStorage, @unchecked Sendable {
    public convenience init() throws {
        self.init(unsafeFromHandle: try hiddenMemoryKeys().uniffiCloneHandle())
    }
}

/// Secrets in a place of your own.
public final class CustomKeyStorage: KeyStorage, @unchecked Sendable {
    public convenience init(backend: any KeyBackend) throws {
        self.init(unsafeFromHandle: try hiddenCustomKeys(backend: backend).uniffiCloneHandle())
    }
}

/// Identities that last as long as the process.
public final class MemoryIdentityStorage: IdentityStorage, @unchecked Sendable {
    public convenience init() throws {
        self.init(unsafeFromHandle: try hiddenMemoryIdentities().uniffiCloneHandle())
    }
}

/// Identities in any key storage, each named by its DID.
public final class KeyedIdentityStorage: IdentityStorage, @unchecked Sendable {
    public convenience init(keys: KeyStorage) throws {
        self.init(unsafeFromHandle: try hiddenKeyedIdentities(keys: keys).uniffiCloneHandle())
    }
}

/// A signer's answers, for as long as the process lasts.
public final class MemoryIdempotencyStore: IdempotencyStore, @unchecked Sendable {
    public convenience init() throws {
        self.init(unsafeFromHandle: try hiddenMemoryIdempotency().uniffiCloneHandle())
    }
}

/// A signer's answers in a place of your own.
public final class CustomIdempotencyStore: IdempotencyStore, @unchecked Sendable {
    public convenience init(backend: any IdempotencyBackend) throws {
        self.init(unsafeFromHandle: try hiddenCustomIdempotency(backend: backend).uniffiCloneHandle())
    }
}

extension RevocationStore {
    /// Revokes a UCAN 1.0 delegation on the word of `record`, a container from `Ucan1.revoke`.
    public func addRevocation(record: String, token: String, proofs: [String] = []) throws {
        try hiddenAddRevocation(store: self, record: record, token: token, proofs: proofs)
    }
}

extension Storage {
    /// Copies all the stores, as of one moment, to a new file that only its owner can read.
    ///
    /// The copy opens with the same passphrase. It appears whole or not at all, and replaces no file.
    public func backup(path: String) throws {
        try hiddenBackup(store: revocations, path: path)
    }
}
