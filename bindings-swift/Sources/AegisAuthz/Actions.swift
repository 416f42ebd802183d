// Each call that takes an `AccessOperation` has a twin here, which takes the name of an operation or of an action.
// Those that take a list are disfavoured, or an empty list would be ambiguous.

extension AccessControl {
    /// Adds lowercase operations of the application's own, such as `close`.
    public func defineActions(names: [String]) throws {
        try hiddenDefineActions(access: self, names: names)
    }

    /// The declared actions, in order.
    public func listActions() throws -> [String] {
        try hiddenListActions(access: self)
    }

    /// Allows operations and actions. `*` is all of both. Returns the rule's id.
    @discardableResult @_disfavoredOverload
    public func grant(
        subject: String, selector: String, operations: [String], options: RuleOptions = RuleOptions()
    ) throws -> String {
        try hiddenGrant(access: self, subject: subject, selector: selector, operations: operations, options: options)
    }

    /// Refuses operations and actions. `*` is all of both. Returns the rule's id.
    @discardableResult @_disfavoredOverload
    public func deny(
        subject: String, selector: String, operations: [String], options: RuleOptions = RuleOptions()
    ) throws -> String {
        try hiddenDeny(access: self, subject: subject, selector: selector, operations: operations, options: options)
    }

    /// Grants everyone, anonymous callers included.
    @discardableResult @_disfavoredOverload
    public func grantPublic(
        selector: String, operations: [String], options: RuleOptions = RuleOptions()
    ) throws -> String {
        try grant(subject: "*", selector: selector, operations: operations, options: options)
    }

    /// Denies everyone, anonymous callers included.
    @discardableResult @_disfavoredOverload
    public func denyPublic(
        selector: String, operations: [String], options: RuleOptions = RuleOptions()
    ) throws -> String {
        try deny(subject: "*", selector: selector, operations: operations, options: options)
    }

    /// Whether the operation or action is allowed, and why. An action is judged on the node alone.
    public func check(
        subject: String?, path: NodePath, operation: String, data: JsonData? = nil,
        options: CheckOptions = CheckOptions()
    ) throws -> Decision {
        try hiddenCheck(access: self, subject: subject, path: path, operation: operation, data: data, options: options)
    }

    /// The verdict of `check` alone.
    public func can(
        subject: String?, path: NodePath, operation: String, data: JsonData? = nil,
        options: CheckOptions = CheckOptions()
    ) throws -> Bool {
        try hiddenCan(access: self, subject: subject, path: path, operation: operation, data: data, options: options)
    }

    /// How each rule for this subject and operation or action fares. For operators: it tells all.
    public func explain(
        subject: String?, path: NodePath, operation: String, data: JsonData? = nil,
        options: CheckOptions = CheckOptions()
    ) throws -> Explanation {
        try hiddenExplain(
            access: self, subject: subject, path: path, operation: operation, data: data, options: options)
    }

    /// Who `check` allows. For operators.
    public func whoCan(
        path: NodePath, operation: String, data: JsonData? = nil, options: CheckOptions = CheckOptions()
    ) throws -> WhoCan {
        try hiddenWhoCan(access: self, path: path, operation: operation, data: data, options: options)
    }

    /// Exactly the nodes that `check` allows, in document order.
    public func getAccessibleNodes(
        subject: String?, operation: String, data: JsonData, options: ClockOptions = ClockOptions()
    ) throws -> [FoundNode] {
        try hiddenGetAccessibleNodes(access: self, subject: subject, operation: operation, data: data, options: options)
    }
}

extension Authorizer {
    /// Whether the token's sender may do the operation or action.
    public func authorize(
        token: String, path: NodePath, operation: String, data: JsonData? = nil,
        options: RequestOptions = RequestOptions()
    ) throws -> Authorization {
        try hiddenAuthorize(gate: self, token: token, path: path, operation: operation, data: data, options: options)
    }
}

/// The capability to do one operation or action on what a selector matches in a tree.
public func treeCapability(tree: String, selector: String, operation: String) throws -> Capability {
    try hiddenTreeCapability(tree: tree, selector: selector, operation: operation)
}

/// The command, policy and arguments for these operations and actions on a node of a tree. `*` is all of both.
@_disfavoredOverload
public func treeCommand(tree: String, path: NodePath, operations: [String]) throws -> TreeCommand {
    try hiddenTreeCommand(tree: tree, path: path, operations: operations)
}
