/* The custodial signer and its client. */

#include "step.h"

static aegis_authz_status audit_nothing(void *user_data, aegis_authz_slice event, aegis_authz_reply *reply) {
    (void)user_data, (void)event, (void)reply;
    return AEGIS_AUTHZ_OK;
}

bool play_signer(step *s) {
    if (IS("signer.new")) {
        MAKE(idempotency, idempotency_memory, );
        MAKE(signer, signer_new, handle(s, "identity"), handle(s, "revocations"), s->handle, OPTIONS,
             audit_nothing, NULL, NULL, );
    } else if (IS("signer.execute")) {
        as_verdict(s, "ok", aegis_authz_signer_execute(handle(s, "signer"), json(s, "request"), now(s), VERDICT));
    } else if (IS("signer.metadata")) {
        as_json(s, aegis_authz_signer_metadata(handle(s, "signer"), OUT));
    } else if (IS("signer.health")) {
        as_verdict(s, "ok", aegis_authz_signer_health(handle(s, "signer"), VERDICT));
    } else if (IS("signerClient.new")) {
        MAKE(signer_client, signer_client_new, text(s, "did"), OPTIONS, );
    } else if (IS("signerClient.request")) {
        as_json(s, aegis_authz_signer_client_request(handle(s, "client"), text(s, "action"), json(s, "payload"),
                                                     text(s, "token"), OPTIONS, OUT));
        s->handle = s->result;
    } else if (IS("signerClient.check")) {
        as_verdict(s, "ok",
                   aegis_authz_signer_client_check(handle(s, "client"), json_of(handle(s, "request")),
                                                   json(s, "response"), now(s), VERDICT));
    } else if (IS("verifyStatement")) {
        as_verdict(s, "valid",
                   aegis_authz_verify_statement(json(s, "signed"), text(s, "did"), text(s, "action"), OPTIONS,
                                                VERDICT));
    } else {
        return false;
    }
    return true;
}
