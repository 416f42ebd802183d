package aegis.authz.tests.conformance

import aegis.authz.*
import aegis.authz.tests.AuditLog

fun signer(operation: String, i: Input): Any? {
    val o = i.options
    val signer by lazy { i.handle<CustodialSigner>("signer") }
    val client by lazy { i.handle<SignerClient>("client") }
    return when (operation) {
        "signer.new" -> CustodialSigner(
            i.handle<Identity>("identity"), i.handle<RevocationStore>("revocations"), MemoryIdempotencyStore(), AuditLog(),
            SignerOptions(o["issuers"].strings, allowlist(o.inside("allow")), o["signatureSeconds"].long),
        )
        "signer.execute" -> signer.execute("${i["request"]}", i["now"].long)
        "signer.metadata" -> signer.metadata()
        "signer.health" -> signer.health()
        "signerClient.new" -> SignerClient(i.string("did"), o["allow"].items.map { it.named<SignerAction>() })
        "signerClient.request" ->
            client.request(payload(i["action"].named(), i.inside("payload")), i.string("token"), o["idempotencyKey"].string)
        "signerClient.check" -> client.check(i.handle("request"), "${i["response"]}", i["now"].long)
        "verifyStatement" -> verifyStatement(
            "${i["signed"]}", i.string("did"), i["action"].named(), StatementOptions(o["domain"].string, now = o["now"].long),
        )
        else -> unknown(operation)
    }
}

private fun allowlist(allow: Input) = Allowlist(
    allow["ucan.issue"].present?.let {
        UcanLimits(it["capabilities"].capabilities, it["audiences"].strings, it["maxExpirationSeconds"].asLong)
    },
    allow["message.sign"].present?.let { MessageLimits(it["domains"].strings) },
    allow["transaction.sign"].present?.let { limits ->
        TransactionLimits(limits["recipients"].strings, limits["assets"].members.mapValues { it.value.asString })
    },
)

private fun payload(action: SignerAction, p: Input) = when (action) {
    SignerAction.UCAN_ISSUE ->
        ActionPayload.UcanIssue(p.string("audience"), p["capabilities"].capabilities, p["expirationSeconds"].asLong)
    SignerAction.MESSAGE_SIGN -> ActionPayload.MessageSign(p.string("domain"), p.string("message"))
    SignerAction.TRANSACTION_SIGN ->
        ActionPayload.TransactionSign(p.string("asset"), p.string("recipient"), p.string("amount"))
}
