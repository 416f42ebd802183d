#include "check.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void fail(const char *file, int number, const char *what, const char *got) {
    fprintf(stderr, "FAILED %s:%d: %s; got %s\n", file, number, what, got);
    exit(1);
}

line format(const char *pattern, ...) {
    line written;
    va_list values;
    va_start(values, pattern);
    int length = vsnprintf(written.text, sizeof written.text, pattern, values);
    va_end(values);
    CHECK(length >= 0 && (size_t)length < sizeof written.text);
    return written;
}

bool same(aegis_authz_slice one, aegis_authz_slice other) {
    return one.data && other.data && one.len == other.len && memcmp(one.data, other.data, one.len) == 0;
}

void count_destruction(void *user_data) { ((host *)user_data)->destroyed++; }

aegis_authz_identity *new_identity(void) {
    aegis_authz_identity *identity = NULL;
    DO(identity_generate, NONE, &identity);
    return identity;
}

aegis_authz_buffer *new_token(const aegis_authz_identity *issuer) {
    static int issued;
    OWN(buffer, capability) = NULL;
    DO(ucan_tree_capability, S("notes"), S("/*"), AEGIS_AUTHZ_READ, &capability);
    line capabilities = format("[%s]", aegis_authz_buffer_data(capability));
    line options = format("{\"nonce\": \"%d\"}", issued++);
    aegis_authz_buffer *token = NULL;
    DO(ucan_create, issuer, DID(issuer), S(capabilities.text), S(options.text), &token);
    return token;
}

bool verifies(const aegis_authz_buffer *token, const aegis_authz_identity *issuer,
              const aegis_authz_revocations *store, const char *options, const char *refusal) {
    OWN(buffer, details) = NULL;
    bool valid;
    DO(ucan_verify, SLICE(token), DID(issuer), store, S(options), &valid, &details);
    const char *json = aegis_authz_buffer_data(details);
    if (!valid && !strstr(json, refusal)) fail(__FILE__, __LINE__, refusal, json);
    return valid;
}

void check_shared_store(const aegis_authz_revocations *one, const aegis_authz_revocations *other) {
    OWN(identity, ann) = new_identity();
    OWN(buffer, token) = new_token(ann);
    CHECK(verifies(token, ann, one, "{\"singleUse\": true}", ""));
    CHECK(!verifies(token, ann, other, "{\"singleUse\": true}", "token_replayed"));
    CHECK(verifies(token, ann, other, NULL, ""));
    DO(revocations_revoke_token, one, SLICE(token));
    CHECK(!verifies(token, ann, other, NULL, "token_revoked"));

    OWN(buffer, later) = new_token(ann);
    CHECK(verifies(later, ann, other, NULL, ""));
    DO(revocations_revoke_device, one, DID(ann));
    CHECK(!verifies(later, ann, other, NULL, "device_revoked"));
}
