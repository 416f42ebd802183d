import AegisAuthz

extension Player {
    func signer(_ operation: String, _ i: Input) throws -> Any {
        let o = i.options
        var signer: CustodialSigner { get throws { try i.handle("signer") } }
        var client: SignerClient { get throws { try i.handle("client") } }
        return switch operation {
        case "signer.new":
            try CustodialSigner(
                identity: i.handle("identity"), revocations: i.handle("revocations"),
                idempotency: MemoryIdempotencyStore(), audit: AuditLog(),
                options: .init(
                    issuers: o["issuers"].strings, allow: allowlist(o.inside("allow")),
                    signatureSeconds: o["signatureSeconds"].int))
        case "signer.execute": try signer.execute(request: i["request"].text, now: i["now"].int)
        case "signer.metadata": try signer.metadata()
        case "signer.health": try signer.health()
        case "signerClient.new": try SignerClient(signer: i["did"].string, allow: o["allow"].items.map { try $0.named() })
        case "signerClient.request":
            try client.request(
                payload: payload(i["action"].named(), i["payload"]), token: i["token"].string,
                idempotencyKey: o["idempotencyKey"].optionalString)
        case "signerClient.check":
            try client.check(request: i.handle("request"), response: i["response"].text, now: i["now"].int)
        case "verifyStatement":
            try verifyStatement(
                statement: i["signed"].text, signer: i["did"].string, action: i["action"].named(),
                options: .init(domain: o["domain"].optionalString, now: o["now"].int))
        default: throw Mistake("unknown operation \(operation)")
        }
    }

    private func allowlist(_ allow: Input) throws -> Allowlist {
        try Allowlist(
            ucanIssue: allow["ucan.issue"].present.map {
                try UcanLimits(
                    capabilities: $0["capabilities"].capabilities, audiences: $0["audiences"].strings,
                    maxExpirationSeconds: $0["maxExpirationSeconds"].int!)
            },
            messageSign: allow["message.sign"].present.map { try MessageLimits(domains: $0["domains"].strings) },
            transactionSign: allow["transaction.sign"].present.map {
                try TransactionLimits(
                    recipients: $0["recipients"].strings, assets: $0["assets"].members.mapValues { try $0.string })
            })
    }

    private func payload(_ action: SignerAction, _ p: Json) throws -> ActionPayload {
        switch action {
        case .ucanIssue:
            try .ucanIssue(
                audience: p["audience"].string, capabilities: p["capabilities"].capabilities,
                expirationSeconds: p["expirationSeconds"].int!)
        case .messageSign: try .messageSign(domain: p["domain"].string, message: p["message"].string)
        case .transactionSign:
            try .transactionSign(asset: p["asset"].string, recipient: p["recipient"].string, amount: p["amount"].string)
        }
    }
}
