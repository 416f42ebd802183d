import Foundation

/// A UCAN 1.0 token: the text of a container, or bytes.
public protocol Ucan1Convertible {
    var ucan1Bytes: Data { get }
}

extension String: Ucan1Convertible {
    public var ucan1Bytes: Data { Data(utf8) }
}

extension Data: Ucan1Convertible {
    public var ucan1Bytes: Data { self }
}

/// UCAN 1.0: delegations, invocations and policies.
public enum Ucan1 {
    /// Lets `audience` use `command`, and the commands below it.
    public static func delegate(
        issuer: Identity, audience: String, command: String, options: Ucan1DelegateOptions = .init()
    ) throws -> Ucan1Issued {
        try hiddenDelegate(issuer: issuer, audience: audience, command: command, options: options)
    }

    /// Asks for `command` to be run on the authority of `subject`. Fails unless the proofs allow it now.
    public static func invoke(
        issuer: Identity, subject: String, command: String, options: Ucan1InvokeOptions = .init()
    ) throws -> Ucan1Issued {
        try hiddenInvoke(issuer: issuer, subject: subject, command: command, options: options)
    }

    /// Makes the invocation that revokes a delegation.
    public static func revoke(
        issuer: Identity, delegation: some Ucan1Convertible, options: Ucan1RevokeOptions = .init()
    ) throws -> Ucan1Issued {
        try hiddenRevoke(issuer: issuer, token: delegation.ucan1Bytes, options: options)
    }

    /// Verifies an invocation for the DID that is asked to run it. A bad token is a verdict.
    public static func verify(
        invocation: some Ucan1Convertible, executor: String, options: Ucan1VerifyOptions = .init()
    ) throws -> Ucan1Verification {
        try hiddenVerify(token: invocation.ucan1Bytes, executor: executor, options: options)
    }

    /// Checks that a delegation and its chain are valid now. Only `verify` authorizes anything.
    public static func validate(
        delegation: some Ucan1Convertible, options: Ucan1ValidateOptions = .init()
    ) throws -> Ucan1Verification {
        try hiddenValidate(token: delegation.ucan1Bytes, options: options)
    }

    /// Reads a token. Its signature, times and proofs are not checked.
    public static func parse(token: some Ucan1Convertible) throws -> Ucan1Token {
        try hiddenParse(token: token.ucan1Bytes)
    }

    /// Lists a token's chain, root first. Nothing is verified.
    public static func inspect(token: some Ucan1Convertible, proofs: [String] = []) throws -> [Ucan1InspectedLink] {
        try hiddenInspect(token: token.ucan1Bytes, proofs: proofs)
    }

    /// Whether `args` meets every statement of `policy`.
    public static func evaluatePolicy(policy: [Ipld], args: Ipld) throws -> Bool {
        try hiddenEvaluatePolicy(policy: policy, args: args)
    }

    /// Puts tokens, and the contents of other containers, into one string that is safe in a header.
    public static func pack(tokens: [any Ucan1Convertible]) throws -> String {
        try hiddenPack(tokens: tokens.map(\.ucan1Bytes))
    }

    /// The tokens in a container, unread.
    public static func unpack(container: some Ucan1Convertible) throws -> [Data] {
        try hiddenUnpack(container: container.ucan1Bytes)
    }

    /// Whether this is meant as UCAN 1.0, and not as a JWT or a CID. Nothing is checked.
    public static func isUcan1(token: some Ucan1Convertible) throws -> Bool {
        try hiddenIsUcan1(token: token.ucan1Bytes)
    }

    /// Reads DAG-JSON.
    public static func fromJson(text: String) throws -> Ipld {
        try hiddenFromJson(text: text)
    }

    /// Writes DAG-JSON.
    public static func toJson(value: Ipld) throws -> String {
        try hiddenToJson(value: value)
    }
}
