package aegis.authz

/** UCAN 1.0: delegations, invocations and policies. A token is its bytes, or the text of a container. */
object Ucan1 {
    /** Lets [audience] use [command], and the commands below it. */
    fun delegate(
        issuer: Identity,
        audience: String,
        command: String,
        options: Ucan1DelegateOptions = Ucan1DelegateOptions(),
    ): Ucan1Issued = hiddenDelegate(issuer, audience, command, options)

    /** Asks for [command] to be run on the authority of [subject]. Fails unless the proofs allow it now. */
    fun invoke(
        issuer: Identity,
        subject: String,
        command: String,
        options: Ucan1InvokeOptions = Ucan1InvokeOptions(),
    ): Ucan1Issued = hiddenInvoke(issuer, subject, command, options)

    /** Makes the invocation that revokes a delegation. */
    fun revoke(
        issuer: Identity,
        delegation: ByteArray,
        options: Ucan1RevokeOptions = Ucan1RevokeOptions(),
    ): Ucan1Issued = hiddenRevoke(issuer, delegation, options)

    fun revoke(issuer: Identity, delegation: String, options: Ucan1RevokeOptions = Ucan1RevokeOptions()): Ucan1Issued =
        revoke(issuer, delegation.toByteArray(), options)

    /** Verifies an invocation for the DID that is asked to run it. A bad token is a verdict. */
    fun verify(
        invocation: ByteArray,
        executor: String,
        options: Ucan1VerifyOptions = Ucan1VerifyOptions(),
    ): Ucan1Verification = hiddenVerify(invocation, executor, options)

    fun verify(
        invocation: String,
        executor: String,
        options: Ucan1VerifyOptions = Ucan1VerifyOptions(),
    ): Ucan1Verification = verify(invocation.toByteArray(), executor, options)

    /** Checks that a delegation and its chain are valid now. Only [verify] authorizes anything. */
    fun validate(delegation: ByteArray, options: Ucan1ValidateOptions = Ucan1ValidateOptions()): Ucan1Verification =
        hiddenValidate(delegation, options)

    fun validate(delegation: String, options: Ucan1ValidateOptions = Ucan1ValidateOptions()): Ucan1Verification =
        validate(delegation.toByteArray(), options)

    /** Reads a token. Its signature, times and proofs are not checked. */
    fun parse(token: ByteArray): Ucan1Token = hiddenParse(token)

    fun parse(token: String): Ucan1Token = parse(token.toByteArray())

    /** Lists a token's chain, root first. Nothing is verified. */
    fun inspect(token: ByteArray, proofs: List<String> = emptyList()): List<Ucan1InspectedLink> =
        hiddenInspect(token, proofs)

    fun inspect(token: String, proofs: List<String> = emptyList()): List<Ucan1InspectedLink> =
        inspect(token.toByteArray(), proofs)

    /** Whether [args] meets every statement of [policy]. */
    fun evaluatePolicy(policy: List<Ipld>, args: Ipld): Boolean = hiddenEvaluatePolicy(policy, args)

    /** Puts tokens, and the contents of other containers, into one string that is safe in a header. */
    fun pack(tokens: List<ByteArray>): String = hiddenPack(tokens)

    /** The tokens in a container, unread. */
    fun unpack(container: ByteArray): List<ByteArray> = hiddenUnpack(container)

    fun unpack(container: String): List<ByteArray> = unpack(container.toByteArray())

    /** Whether this is meant as UCAN 1.0, and not as a JWT or a CID. Nothing is checked. */
    fun isUcan1(token: ByteArray): Boolean = hiddenIsUcan1(token)

    fun isUcan1(token: String): Boolean = isUcan1(token.toByteArray())

    /** Reads DAG-JSON. */
    fun fromJson(text: String): Ipld = hiddenFromJson(text)

    /** Writes DAG-JSON. */
    fun toJson(value: Ipld): String = hiddenToJson(value)
}
