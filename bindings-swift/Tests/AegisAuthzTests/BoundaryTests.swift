import AegisAuthz
import XCTest

final class BoundaryTests: XCTestCase {
    func testAPanicIsAnError() throws {
        // The library must have the test-panic feature.
        assertFails(.panic, try Document.parse(text: "panic now"))
        XCTAssertEqual(try Document.parse(text: "[1, 2]").toJson(), "[1,2]")
    }

    func testAnErrorTellsItsPlace() {
        XCTAssertThrowsError(try compile(selector: "/é[")) { thrown in
            let error = thrown as? AegisError
            XCTAssertEqual(error?.position, Position(offset: 3, line: 1, column: 4))
            XCTAssertNotNil(error?.hint)
            XCTAssert(thrown.localizedDescription.hasPrefix("invalid_selector: "))
        }
    }

    func testNumbersOutOfRangeAreRefused() throws {
        let (access, ann) = (try AccessControl(), try generateIdentity())
        assertFails(.invalidArgument, try access.can(subject: nil, path: "/", operation: .read, options: .init(now: .max)))
        assertFails(.invalidArgument, try Authorizer(audience: ann.did, tree: "t", access: access, clockTolerance: -1))
        assertFails(.invalidArgument, try MemoryRevocationStore().prune(now: .max))
        assertFails(.invalidArgument, try MemoryIdempotencyStore().prune(now: 1_800_000_000_000))
        assertFails(.invalidOperation, try access.deny(subject: "ann", selector: "/a", operations: []))
    }

    func testADateIsTakenInEachCallsOwnUnit() throws {
        let (access, ann) = (try AccessControl(), try generateIdentity())
        let date = Date(timeIntervalSince1970: 1_800_000_000.001)
        try access.grant(subject: "kim", selector: "/", operations: [.read], options: .init(expiresAt: date))
        XCTAssertEqual(try access.listRules()[0].expiresAt, 1_800_000_000_001)
        XCTAssert(try access.can(subject: "kim", path: "/", operation: .read, options: .init(now: date - 1)))
        let millis = [
            RuleOptions(now: date).now, ClockOptions(now: date).now, IndexOptions(now: date).now,
            RulesContext(now: date).now, IdentityOptions(createdAt: date).createdAt,
        ]
        XCTAssertEqual(Set(millis), [1_800_000_000_001])
        let seconds = [
            IssueOptions(notBefore: date).notBefore, VerifyOptions(now: date).now, RequestOptions(now: date).now,
            StatementOptions(now: date).now, Ucan1DelegateOptions(notBefore: date).notBefore,
            Ucan1InvokeOptions(issuedAt: date).issuedAt, Ucan1ValidateOptions(now: date).now,
            Ucan1VerifyOptions(now: date).now,
        ]
        XCTAssertEqual(Set(seconds), [1_800_000_000])

        let store = try MemoryRevocationStore()
        let token = try createUcan(issuer: ann, audience: ann.did, capabilities: [], options: .init(now: date))
        try store.revokeToken(tokenOrCid: token)
        XCTAssertEqual(try [3600, 7200].map { try store.prune(now: date + $0) }, [0, 1])
        assertFails(.invalidArgument, try store.prune(now: Date(timeIntervalSince1970: .nan)))
    }

    func testTextCrossesWhole() throws {
        XCTAssertEqual(try getValue(data: #"{"a\u0000b": 18446744073709551615}"#, path: ["a\0b"]), "18446744073709551615")
        let access = try AccessControl()
        try access.denyPublic(selector: "/a")
        let copy = try AccessControl()
        try copy.importRulesBytes(bytes: XCTUnwrap(access.exportRules().data(using: .utf16)))
        XCTAssertEqual(try copy.listRules().map(\.operations), [AccessOperation.allCases])
    }

    func testACaveatCannotReplaceTheResource() throws {
        let ann = try generateIdentity()
        let capability = Capability(with: "store://a", can: "file/read", caveats: #"{"with": "*"}"#)
        assertFails(.invalidCapability, try createUcan(issuer: ann, audience: ann.did, capabilities: [capability]))
    }

    func testAnIdentityPrintsNoPrivateKey() throws {
        let secret = "B5Zf4U3bFpjEe1O_9qaI7LfmNeV1VXoytsYI94HFokQ"
        let x = "0RW4Xi2ITcYrfFOhVcQFPuhZZLvzOInBEpJFp9gSMD8"
        var printed = ""
        dump(try importIdentity(text: #"{"kty": "OKP", "crv": "Ed25519", "d": "\#(secret)", "x": "\#(x)"}"#), to: &printed)
        XCTAssert(printed.contains(x) && !printed.contains(secret))
    }

    func testArgumentsSurviveAToken() throws {
        let ann = try generateIdentity()
        let link = try Ucan1.delegate(issuer: ann, audience: ann.did, command: "/").cid
        let args: IpldMap = [
            "bytes": .bytes(Data([0, 255])), "link": .link(link), "/": ["bytes": "not bytes"], "float": 1.0,
            "integers": [.integer(.min), .bigInteger("18446744073709551615"), .bigInteger("-18446744073709551616")],
            "rest": [.null, true, [], [:], ["b": [1, 2], "a": ""]], "Key": 1, "\u{212A}ey": 2,
        ]
        let sent = try Ucan1.invoke(issuer: ann, subject: ann.did, command: "/a", options: .init(args: args))
        guard case .valid(_, let payload, _) = try Ucan1.verify(invocation: sent.token, executor: ann.did) else {
            return XCTFail("refused")
        }
        XCTAssertEqual(payload.args, args)
        XCTAssertEqual([payload.args["Key"], payload.args["\u{212A}ey"]], [1, 2])
    }

    func testArgumentsThatNoTokenHoldsAreRefused() throws {
        let ann = try generateIdentity()
        let deep = (0..<1000).reduce(Ipld.null) { inner, _ in [inner] }
        let bad: [(Ipld, ErrorCode)] = [
            (.float(.nan), .invalidArgument), (.bigInteger("18446744073709551616"), .invalidArgument),
            (.bigInteger("1.5"), .invalidArgument), (.link("bafy"), .invalidArgument), (deep, .limitExceeded),
        ]
        for (value, code) in bad {
            let options = Ucan1InvokeOptions(args: ["value": value])
            assertFails(code, try Ucan1.invoke(issuer: ann, subject: ann.did, command: "/a", options: options))
        }
    }

    func testThreadsShareHandlesAndOneReplayPasses() throws {
        let (ann, access, data) = (try generateIdentity(), try AccessControl(), try Document.parse(text: #"{"a": 1}"#))
        try access.grant(subject: ann.did, selector: "/a", operations: [.read])
        let store = try CustomRevocationStore(backend: RevocationTable())
        let gate = try Authorizer(audience: ann.did, tree: "t", access: access, revocations: store, singleUse: true)
        let token = try createUcan(
            issuer: ann, audience: ann.did, capabilities: [fullTreeCapability(tree: "t", selector: "/a")])
        // A mistake in the data does not spend the token.
        assertFails(.invalidJson, try gate.authorize(token: token, path: "/a", operation: .read, data: "{"))

        let verdicts = Locked<[Authorization]>([])
        DispatchQueue.concurrentPerform(iterations: 50) { number in
            try! access.grant(subject: "user\(number)", selector: "/b", operations: [.write])
            let verdict = try! gate.authorize(token: token, path: "/a", operation: .read, data: data)
            verdicts.with { $0.append(verdict) }
        }
        XCTAssertEqual(verdicts.with { $0.filter(\.allowed).count }, 1)
        XCTAssertEqual(verdicts.with { $0.filter { $0.code == .tokenReplayed }.count }, 49)
        XCTAssertEqual(try access.listRules().count, 51)
    }

    func testTheAuthorizerAnswersInOneCall() throws {
        let (ann, access, data) = (try generateIdentity(), try AccessControl(), #"{"a": 1, "b": 2}"#)
        try access.createUserOwned(subject: ann.did, selector: "/a")
        let gate = try Authorizer(audience: ann.did, tree: "t", access: access)
        let token = try createUcan(
            issuer: ann, audience: ann.did, capabilities: [fullTreeCapability(tree: "t", selector: "/**")])
        XCTAssertEqual(try gate.filter(token: token, data: data), #"{"a":1}"#)
        XCTAssert(try gate.checkWrite(token: token, path: "/a", newValue: "3", data: data).allowed)
        XCTAssertEqual(try gate.checkPatch(token: token, patch: #"{"a": 3, "b": 3}"#, data: data).denied, ["/b"])
    }
}
