import Foundation

extension AegisError: LocalizedError, CustomStringConvertible {
    /// The stable cause.
    public var code: ErrorCode {
        switch self { case .Failed(let code, _, _, _, _): code }
    }

    /// The cause in words.
    public var reason: String {
        switch self { case .Failed(_, let reason, _, _, _): reason }
    }

    /// The node of the data, or the rule, that the error is about.
    public var path: String? {
        switch self { case .Failed(_, _, let path, _, _): path }
    }

    /// Where a syntax error is.
    public var position: Position? {
        switch self { case .Failed(_, _, _, let position, _): position }
    }

    /// How to mend it.
    public var hint: String? {
        switch self { case .Failed(_, _, _, _, let hint): verdict == nil ? hint : nil }
    }

    /// What `require` or `applyPatch` was refused, and why. Only `accessDenied` has one.
    public var verdict: ChangeAuthorization? {
        guard case .Failed(.accessDenied, _, _, _, let text?) = self else { return nil }
        return try? hiddenVerdict(text: text)
    }

    public var description: String {
        // A path comes from the data, so it is quoted and escaped.
        let place = path.map { " at \($0.debugDescription)" } ?? ""
        let line = position.map { " (line \($0.line), column \($0.column))" } ?? ""
        return "\(code.text): \(reason)\(place)\(line)\(hint.map { "; \($0)" } ?? "")"
    }

    public var errorDescription: String? { description }
}

extension ErrorCode {
    /// The name that every language shows, such as `invalid_path`.
    public var text: String {
        String(describing: self).map { $0.isUppercase ? "_\($0.lowercased())" : "\($0)" }.joined()
    }
}
