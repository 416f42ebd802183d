import AegisAuthz
import XCTest

final class CallbackTests: XCTestCase {
    func testACallbackSignsAToken() throws {
        let key = try generateIdentity()
        let signer = ClosureSigner { try sign(identity: key, message: $0) }
        let device = try identityWithSigner(publicKey: key.did, signer: signer)
        let token = try createUcan(issuer: device, audience: key.did, capabilities: files)
        XCTAssert(try verifyUcan(token: token, publicKey: key.signingKey.publicKey).isValid)
        assertFails(.noPrivateKey, try exportIdentity(identity: device))
    }

    func testASignerThatThrowsOrLiesIsAnError() throws {
        let did = try generateIdentity().did
        let broken = try identityWithSigner(publicKey: did, signer: Broken())
        XCTAssertThrowsError(try createUcan(issuer: broken, audience: did, capabilities: files)) {
            XCTAssertEqual(($0 as? AegisError)?.code, .callbackFailed)
            XCTAssert("\($0)".contains("the device is locked"))
        }
        let liar = try identityWithSigner(publicKey: did, signer: ClosureSigner { _ in Data(repeating: 1, count: 64) })
        assertFails(.invalidSignature, try sign(identity: liar, message: Data()))
    }

    func testAStoreThatThrowsFailsClosed() throws {
        let (ann, store) = (try generateIdentity(), try CustomRevocationStore(backend: Broken()))
        let token = try createUcan(issuer: ann, audience: ann.did, capabilities: files)
        let verdict = try verifyUcan(token: token, publicKey: ann.did, options: .init(revocations: store))
        XCTAssertEqual(verdict.refusal?.code, .storeUnavailable)
        assertFails(.storeUnavailable, try store.revokeToken(tokenOrCid: token))
        assertFails(.storeUnavailable, try store.isRevoked(token: token))
        assertFails(.callbackFailed, try CustomKeyStorage(backend: Broken()).load(name: "a"))
    }

    func testHostStoresKeepIdentitiesAndRevocations() throws {
        let (ann, keyring) = (try generateIdentity(), Keyring())
        let identities = try KeyedIdentityStorage(keys: CustomKeyStorage(backend: keyring))
        try identities.save(identity: ann)
        XCTAssertEqual(keyring.list(), [ann.did])
        XCTAssertEqual(try identities.list(), [ann.did])
        let loaded = try XCTUnwrap(identities.load(did: ann.did))
        XCTAssert(try identities.delete(did: ann.did))

        let store = try CustomRevocationStore(backend: RevocationTable())
        let token = try createUcan(issuer: loaded, audience: ann.did, capabilities: files, options: .init(now: 1000))
        try store.revokeToken(tokenOrCid: token)
        XCTAssert(try store.isRevoked(token: token))
        XCTAssertEqual(try [store.prune(now: 2000), store.prune()], [0, 1])
    }

    func testSqliteOutlivesItsHandles() throws {
        let folder = FileManager.default.temporaryDirectory.appendingPathComponent(UUID().uuidString)
        defer { try? FileManager.default.removeItem(at: folder) }
        let (ann, path) = (try generateIdentity(), folder.appendingPathComponent("store.db").path)
        let token = try createUcan(issuer: ann, audience: ann.did, capabilities: files)
        try createStorage(path: path, passphrase: "right").identities.save(identity: ann)
        try SqliteRevocationStore(path: path).revokeDevice(did: ann.did)

        assertFails(.wrongPassphrase, try createStorage(path: path, passphrase: "wrong"))
        let storage = try createStorage(path: path, passphrase: "right")
        XCTAssert(storage.persistent)
        XCTAssertEqual(try storage.identities.load(did: ann.did)?.did, ann.did)
        XCTAssert(try storage.revocations.isRevoked(token: token))
    }

    func testABackupOpensAsTheStoreDid() throws {
        let folder = FileManager.default.temporaryDirectory.appendingPathComponent(UUID().uuidString).path
        defer { try? FileManager.default.removeItem(atPath: folder) }
        let storage = try createStorage(path: "\(folder)/store.db")
        try storage.keys.save(name: "api", secret: Data([7]))
        try storage.backup(path: "\(folder)/one.db")
        try SqliteRevocationStore(path: "\(folder)/store.db").backup(path: "\(folder)/other.db")

        for name in ["one.db", "other.db"] {
            XCTAssertEqual(try createStorage(path: "\(folder)/\(name)").keys.load(name: "api"), Data([7]))
        }
        assertFails(.invalidArgument, try storage.backup(path: "\(folder)/one.db"))
    }

    func testTheCustodialSignerUsesItsHost() throws {
        let (ann, key, log) = (try generateIdentity(), try generateIdentity(), AuditLog())
        let right = try signerCapability(signer: key.did, action: .messageSign)
        let client = try SignerClient(signer: key.did, allow: [.messageSign])
        let payload = ActionPayload.messageSign(domain: "app.example", message: "yes")
        let request = try client.request(
            payload: payload, token: createUcan(issuer: ann, audience: key.did, capabilities: [right]))
        func service(_ answers: IdempotencyStore, _ audit: any Audit) throws -> CustodialSigner {
            try CustodialSigner(
                identity: key, revocations: MemoryRevocationStore(), idempotency: answers, audit: audit,
                options: .init(issuers: [ann.did], allow: .init(messageSign: .init(domains: ["app.example"]))))
        }

        let answers = try CustomIdempotencyStore(backend: AnswerTable())
        let signer = try service(answers, log)
        let response = try client.check(request: request, response: signer.execute(request: request.json).json)
        guard case .signed(let statement, _, let signed) = response.outcome else { return XCTFail(response.json) }
        XCTAssert(response.ok)
        XCTAssertEqual([statement.payload, request.payload], [payload, payload])
        let options = StatementOptions(domain: "app.example")
        XCTAssertEqual(
            try verifyStatement(statement: signed, signer: key.did, action: .messageSign, options: options),
            .valid(statement: statement))
        XCTAssertEqual(try signer.execute(request: request.json), response)
        XCTAssertEqual(log.events.with { $0.map(\.isRepeat) }, [false, true])
        XCTAssertEqual(log.events.with { $0.map(\.caller) }, [ann.did, ann.did])
        XCTAssert(try client.checkHealth(response: signer.health().json).ok)
        XCTAssertEqual(try client.checkMetadata(response: signer.metadata().json).actions, [.messageSign])
        XCTAssertEqual(try answers.prune(now: statement.expiresAt + 100_000), 1)

        let failing: [(CustodialSigner, FailureCode)] = [
            (try service(answers, Broken()), .auditFailed),
            (try service(CustomIdempotencyStore(backend: Broken()), log), .storeUnavailable),
        ]
        for (signer, expected) in failing {
            guard case .failed(expected, _, true) = try signer.execute(request: request.json).outcome else {
                return XCTFail("expected \(expected)")
            }
        }
    }
}
