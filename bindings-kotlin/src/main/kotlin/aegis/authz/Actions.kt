// Each call that takes an AccessOperation has a twin here, which takes the name of an operation or of an action.

package aegis.authz

/** Adds lowercase operations of the application's own, such as `close`. */
fun AccessControl.defineActions(names: List<String>): Unit = hiddenDefineActions(this, names)

/** The declared actions, in order. */
fun AccessControl.listActions(): List<String> = hiddenListActions(this)

/** Allows operations and actions. `*` is all of both. Returns the rule's id. */
fun AccessControl.grant(
    subject: String,
    selector: String,
    operations: List<String>,
    options: RuleOptions = RuleOptions(),
): String = hiddenGrant(this, subject, selector, operations, options)

/** Refuses operations and actions. `*` is all of both. Returns the rule's id. */
fun AccessControl.deny(
    subject: String,
    selector: String,
    operations: List<String>,
    options: RuleOptions = RuleOptions(),
): String = hiddenDeny(this, subject, selector, operations, options)

/** Grants everyone, anonymous callers included. */
fun AccessControl.grantPublic(
    selector: String,
    operations: List<String>,
    options: RuleOptions = RuleOptions(),
): String = grant("*", selector, operations, options)

/** Denies everyone, anonymous callers included. */
fun AccessControl.denyPublic(selector: String, operations: List<String>, options: RuleOptions = RuleOptions()): String =
    deny("*", selector, operations, options)

/** Whether the operation or action is allowed, and why. An action is judged on the node alone. */
fun AccessControl.check(
    subject: String?,
    path: CharSequence,
    operation: String,
    data: Document? = null,
    options: CheckOptions = CheckOptions(),
): Decision = hiddenCheck(this, subject, path, operation, data, options)

/** The verdict of `check` alone. */
fun AccessControl.can(
    subject: String?,
    path: CharSequence,
    operation: String,
    data: Document? = null,
    options: CheckOptions = CheckOptions(),
): Boolean = hiddenCan(this, subject, path, operation, data, options)

/** How each rule for this subject and operation or action fares. For operators: it tells all. */
fun AccessControl.explain(
    subject: String?,
    path: CharSequence,
    operation: String,
    data: Document? = null,
    options: CheckOptions = CheckOptions(),
): Explanation = hiddenExplain(this, subject, path, operation, data, options)

/** Who `check` allows. For operators. */
fun AccessControl.whoCan(
    path: CharSequence,
    operation: String,
    data: Document? = null,
    options: CheckOptions = CheckOptions(),
): WhoCan = hiddenWhoCan(this, path, operation, data, options)

/** Exactly the nodes that `check` allows, in document order. */
fun AccessControl.getAccessibleNodes(
    subject: String?,
    operation: String,
    data: Document,
    options: ClockOptions = ClockOptions(),
): List<FoundNode> = hiddenGetAccessibleNodes(this, subject, operation, data, options)

/** Whether the token's sender may do the operation or action. */
fun Authorizer.authorize(
    token: String,
    path: CharSequence,
    operation: String,
    data: Document? = null,
    options: RequestOptions = RequestOptions(),
): Authorization = hiddenAuthorize(this, token, path, operation, data, options)

/** The capability to do one operation or action on what a selector matches in a tree. */
fun treeCapability(tree: String, selector: String, operation: String): Capability =
    hiddenTreeCapability(tree, selector, operation)

/**
 * The command, policy and arguments for these operations and actions on a node of a tree. `*` is all of both.
 * They are no list, or an empty list of operations would be ambiguous.
 */
fun treeCommand(tree: String, path: CharSequence, vararg operations: String): TreeCommand =
    hiddenTreeCommand(tree, path, operations.toList())
