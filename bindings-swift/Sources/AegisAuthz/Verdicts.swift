/// The outcome of verifying a token or a statement.
public protocol Verdict {
    /// Why it was refused, if it was.
    var refusal: Refusal? { get }
}

extension Verdict {
    /// Whether every check passed.
    public var isValid: Bool { refusal == nil }
}

extension Verification: Verdict {
    public var refusal: Refusal? { if case .invalid(let refusal) = self { refusal } else { nil } }
}

extension Ucan1Verification: Verdict {
    public var refusal: Refusal? { if case .invalid(let refusal) = self { refusal } else { nil } }
}

extension StatementVerification: Verdict {
    public var refusal: Refusal? { if case .invalid(let refusal) = self { refusal } else { nil } }
}
