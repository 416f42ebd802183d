/* The custodial signer over a host's audit log and idempotency store. */

#include "check.h"

typedef struct {
    host base;
    line text;
} record;

static aegis_authz_status audit(void *user_data, aegis_authz_slice event, aegis_authz_reply *reply) {
    record *log = user_data;
    log->text = format("%.*s", (int)event.len, event.data);
    return log->base.failing ? aegis_authz_reply_fail(reply, "the log is full") : AEGIS_AUTHZ_OK;
}

/* Has room for one record, whatever its key. */
static aegis_authz_status swap(void *user_data, const aegis_authz_swap *change, aegis_authz_reply *reply) {
    record *kept = user_data;
    if (kept->base.failing) return AEGIS_AUTHZ_STORE_UNAVAILABLE;
    aegis_authz_slice had = S(kept->text.text[0] ? kept->text.text : NULL);
    if (had.data) CHECK(aegis_authz_reply_add(reply, had) == AEGIS_AUTHZ_OK);
    if (change->expected.data ? same(had, change->expected) : !had.data) {
        kept->text = format("%.*s", (int)change->record.len, change->record.data);
    }
    return AEGIS_AUTHZ_OK;
}

static aegis_authz_status prune(void *user_data, int64_t now, size_t *dropped, aegis_authz_reply *reply) {
    (void)user_data, (void)reply;
    *dropped = (size_t)now;
    return AEGIS_AUTHZ_OK;
}

static aegis_authz_buffer *new_request(const aegis_authz_signer_client *client, const aegis_authz_identity *caller,
                                       aegis_authz_slice signer) {
    OWN(buffer, capability) = NULL;
    OWN(buffer, token) = NULL;
    aegis_authz_buffer *request = NULL;
    DO(action_capability, S("message.sign"), signer, &capability);
    line capabilities = format("[%s]", aegis_authz_buffer_data(capability));
    DO(ucan_create, caller, signer, S(capabilities.text), NONE, &token);
    DO(signer_client_request, client, S("message.sign"), S("{\"domain\": \"notes\", \"message\": \"hello\"}"),
       SLICE(token), NONE, &request);
    return request;
}

static void check_refused(const aegis_authz_signer *signer, aegis_authz_slice request, const char *code) {
    OWN(buffer, response) = NULL;
    bool ok = true;
    DO(signer_execute, signer, request, NULL, &ok, &response);
    const char *json = aegis_authz_buffer_data(response);
    if (ok || !strstr(json, code) || strstr(json, "\"signature\"")) fail(__FILE__, __LINE__, code, json);
}

static void check_health(const aegis_authz_signer *signer, const aegis_authz_signer_client *client, bool expected) {
    OWN(buffer, health) = NULL;
    bool sent, received;
    DO(signer_health, signer, &sent, &health);
    DO(signer_client_check_health, client, SLICE(health), &received, NULL);
    CHECK(sent == expected && received == expected);
}

void test_signer(void) {
    const aegis_authz_idempotency_backend backend = {swap, prune};
    record log = {0}, answers = {0};
    {
        OWN(identity, key) = new_identity();
        OWN(identity, ann) = new_identity();
        OWN(revocations, revocations) = NULL;
        OWN(idempotency, idempotency) = NULL;
        OWN(signer, signer) = NULL;
        OWN(signer_client, client) = NULL;
        line options = format("{\"issuers\": [\"%.*s\"], \"allow\": {\"message.sign\": {\"domains\": [\"notes\"]}}}",
                              (int)DID(ann).len, DID(ann).data);
        DO(revocations_memory, &revocations);
        DO(idempotency_custom, &backend, &answers, count_destruction, &idempotency);
        FAILS(NULL_ARGUMENT, signer_new, key, revocations, idempotency, S(options.text), NULL, NULL, NULL, &signer);
        DO(signer_new, key, revocations, idempotency, S(options.text), audit, &log, count_destruction, &signer);
        DO(signer_client_new, DID(key), S("{\"allow\": [\"message.sign\"]}"), &client);

        OWN(buffer, request) = new_request(client, ann, DID(key));
        OWN(buffer, first) = NULL;
        OWN(buffer, repeat) = NULL;
        bool ok;
        DO(signer_execute, signer, SLICE(request), NULL, &ok, &first);
        CHECK(ok && strstr(log.text.text, "\"allowed\":true,\"repeat\":false"));
        DO(signer_execute, signer, SLICE(request), NULL, &ok, &repeat);
        CHECK(ok && same(SLICE(first), SLICE(repeat)) && strstr(log.text.text, "\"repeat\":true"));
        DO(signer_client_check, client, SLICE(request), SLICE(first), NULL, &ok, NULL);
        CHECK(ok);
        DO(signer_client_check, client, SLICE(request), S("<html>"), NULL, &ok, NULL);
        CHECK(!ok);

        check_refused(signer, S("\xff"), "invalid_request");
        log.base.failing = true;
        check_refused(signer, SLICE(request), "audit_failed");
        log.base.failing = false;
        check_health(signer, client, true);
        answers.base.failing = true;
        check_refused(signer, SLICE(request), "store_unavailable");
        check_health(signer, client, false);
        CHECK(aegis_authz_failure_is_retryable(AEGIS_AUTHZ_STORE_UNAVAILABLE));
        CHECK(!aegis_authz_failure_is_retryable(AEGIS_AUTHZ_UNAUTHORIZED));

        OWN(buffer, metadata) = NULL;
        OWN(buffer, checked) = NULL;
        DO(signer_metadata, signer, &metadata);
        FAILS(INVALID_RESPONSE, signer_client_check_metadata, client, S("{}"), &checked);
        DO(signer_client_check_metadata, client, SLICE(metadata), &checked);
        HOLDS(checked, "[\"message.sign\"]");

        const int64_t now = 7;
        size_t dropped;
        DO(idempotency_prune, idempotency, &now, &dropped);
        CHECK(dropped == 7);
        const int64_t milliseconds = 1800000000000;
        FAILS(INVALID_ARGUMENT, idempotency_prune, idempotency, &milliseconds, &dropped);
        FAILS(INVALID_ARGUMENT, revocations_prune, revocations, &milliseconds, &dropped);
    }
    CHECK(log.base.destroyed == 1 && answers.base.destroyed == 1);
}
