import AegisAuthz
import XCTest

final class CallerTests: XCTestCase {
    func testAnIntegerIdOfAnyWidthCrossesExactly() throws {
        let access = try AccessControl()
        try access.grantPublic(selector: "/*[by=$subject]", operations: [.read])
        let data = #"{"a": {"by": 18446744073709551615}, "b": {"by": 18446744073709551614}, "c": {"by": -7}}"#
        XCTAssertEqual(try access.caller(id: UInt64.max).filter(data: data), #"{"a":{"by":18446744073709551615}}"#)
        XCTAssert(try access.caller(id: -7).can(path: "/c", operation: .read, data: data))
        XCTAssertFalse(try access.caller(id: "-7").can(path: "/c", operation: .read, data: data))
    }

    func testBadClaimsAreRefused() throws {
        let access = try AccessControl()
        assertFails(.invalidSubject, try access.caller(id: nil, roles: ["admin"]))
        assertFails(.invalidSubject, try access.caller(id: nil, attributes: "{}"))
        assertFails(.invalidJson, try access.caller(id: 1, attributes: "{"))
        assertFails(.invalidArgument, try access.caller(id: 1, attributes: "[]"))
        assertFails(.invalidJson, try access.caller(id: 1, options: .init(context: "")))
        assertFails(.invalidArgument, try access.caller(id: 1, options: .init(context: "7")))
        assertFails(.invalidArgument, try access.caller(id: 1, options: .init(now: Int64.max)))
    }

    func testEachOperationIsAskedByItsOwnName() throws {
        for granted in AccessOperation.allCases {
            let access = try AccessControl()
            try access.grantPublic(selector: "/a", operations: [granted])
            let caller = try access.caller(id: nil)
            XCTAssertEqual(try AccessOperation.allCases.filter { try caller.can(path: "/a", operation: $0) }, [granted])
        }
    }

    func testADenialCarriesItsVerdict() throws {
        let access = try AccessControl()
        try access.grantPublic(selector: "/", operations: [.read])
        let rule = try access.deny(subject: "ann", selector: "/a")
        XCTAssertThrowsError(try access.caller(id: "ann").require(path: ["a"], operation: .read)) { thrown in
            guard let error = thrown as? AegisError else { return XCTFail("\(thrown)") }
            let verdict = ChangeAuthorization(
                allowed: false, reason: error.reason, denied: ["/a"], subject: "ann", onBehalfOf: "ann", code: nil,
                rules: [rule])
            XCTAssertEqual(error.verdict, verdict)
            XCTAssertNil(error.hint)
            XCTAssertEqual(error.description, "access_denied: \(error.reason)")
        }
        let own = AegisError.Failed(code: .accessDenied, reason: "no", path: nil, position: nil, hint: "ask Ann")
        XCTAssertNil(own.verdict)
        XCTAssertEqual(own.hint, "ask Ann")
    }

    func testADenyOfAllOperationsCoversActionsAndOnlyAStarGrantsThem() throws {
        let access = try AccessControl()
        try access.grantPublic(selector: "/star", operations: ["*"])
        try access.grantPublic(selector: "/four", operations: AccessOperation.allCases)
        try access.denyPublic(selector: "/star/default")
        try access.denyPublic(selector: "/star/four", operations: AccessOperation.allCases)
        try access.defineActions(names: ["close"])
        let caller = try access.caller(id: "ann")
        let paths = ["/star", "/four", "/star/default", "/star/four"]
        XCTAssertEqual(try paths.filter { try caller.can(path: $0, operation: "close") }, ["/star"])
        assertFails(.invalidOperation, try caller.can(path: "/star", operation: "*"))
        assertFails(.invalidOperation, try access.grant(subject: "ann", selector: "/a", operations: []))
        assertFails(.invalidOperation, try treeCommand(tree: "t", path: "/a", operations: []))
    }

    func testARuleListsItsActionsAndItsTransition() throws {
        let (access, date) = (try AccessControl(), Date(timeIntervalSince1970: 1_800_000_000))
        try access.defineActions(names: ["close"])
        try access.grantPublic(selector: "/a", operations: ["close", "read"])
        try access.grantPublic(selector: "/a", operations: [.write], options: .init(expiresAt: date, after: "/a[b]"))
        try access.grantPublic(selector: "/a", operations: [.write], options: .init(now: date, after: "/a[c]"))
        let rules = try access.listRules()
        XCTAssertEqual(rules.map(\.operations), [[.read], [.write], [.write]])
        XCTAssertEqual(rules.map(\.actions), [["close"], [], []])
        XCTAssertEqual(rules.map(\.after), [nil, "/a[b]", "/a[c]"])
        XCTAssertEqual(CallerOptions(context: "{}", now: date), CallerOptions(context: "{}", now: 1_800_000_000_000))
    }

    func testLintLeavesOutWhatItsEnumLacks() throws {
        let access = try AccessControl()
        try access.denyPublic(selector: "/staff/:id")
        try access.grantPublic(selector: "//name", operations: [.read])
        XCTAssertEqual(try access.lint().map(\.code), [.unanchoredGrant])
        XCTAssertEqual(try access.lintAll().map(\.code), ["route_parameter", "unanchored_grant"])
    }

    func testRecordsAreMadeWithoutTheirLastFields() {
        XCTAssertEqual(WhoCan(subjects: [], anonymous: false, authenticated: false).unjudged, [])
        XCTAssertEqual(Authorization(allowed: true, reason: "", subject: nil, onBehalfOf: nil, code: nil).rules, [])
    }
}
