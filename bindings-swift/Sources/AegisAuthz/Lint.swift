extension AccessControl {
    /// Every likely mistake, and with `data` each key in a selector that the data lacks. For operators.
    public func lintAll(data: JsonData? = nil, options: ClockOptions = ClockOptions()) throws -> [LintFinding] {
        try hiddenLintAll(access: self, data: data, options: options)
    }
}
