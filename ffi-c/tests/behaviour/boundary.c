/* What is particular to crossing into C. */

#include <stdio.h>

#include "check.h"

aegis_authz_status aegis_authz_test_panic(bool *allowed, aegis_authz_error **error);

void test_arguments(void) {
    OWN(access, access) = NULL;
    OWN(buffer, untouched) = NULL;
    bool allowed;
    DO(access_new, &access);
    DO(access_grant_public, access, S("/a"), AEGIS_AUTHZ_READ | AEGIS_AUTHZ_WRITE, NULL);
    DO(access_deny, access, aegis_authz_bytes("ann\0x", 5), S("/a"), AEGIS_AUTHZ_READ, NONE, NULL);

    /* A length ends the text, and a NUL does not. */
    DO(access_can, access, aegis_authz_bytes("ann\0x", 3), AT("/a"), AEGIS_AUTHZ_READ, NULL, NONE, &allowed);
    CHECK(allowed);
    DO(access_can, access, aegis_authz_bytes("ann\0x", 5), AT("/a"), AEGIS_AUTHZ_READ, NULL, NONE, &allowed);
    CHECK(!allowed);

    aegis_authz_slice key = S("a"), bad_key = S("\xed\xa0\x80");
    const struct {
        aegis_authz_status status;
        aegis_authz_slice subject;
        aegis_authz_path path;
        aegis_authz_operation operation;
        const char *options;
    } mistakes[] = {
        {AEGIS_AUTHZ_NULL_ARGUMENT, NONE, AT(NULL), AEGIS_AUTHZ_READ, NULL},
        {AEGIS_AUTHZ_NULL_ARGUMENT, NONE, aegis_authz_segments(NULL, 1), AEGIS_AUTHZ_READ, NULL},
        {AEGIS_AUTHZ_NULL_ARGUMENT, aegis_authz_bytes(NULL, 3), AT("/a"), AEGIS_AUTHZ_READ, NULL},
        {AEGIS_AUTHZ_INVALID_ENCODING, S("Jos\xe9"), AT("/a"), AEGIS_AUTHZ_READ, NULL},
        {AEGIS_AUTHZ_INVALID_ENCODING, NONE, AT("/a/\xff"), AEGIS_AUTHZ_READ, NULL},
        {AEGIS_AUTHZ_INVALID_ENCODING, NONE, aegis_authz_segments(&bad_key, 1), AEGIS_AUTHZ_READ, NULL},
        {AEGIS_AUTHZ_INVALID_ENCODING, NONE, AT("/a"), AEGIS_AUTHZ_READ, "{\"\xe9\": 1}"},
        {AEGIS_AUTHZ_INVALID_ARGUMENT, aegis_authz_bytes("ann", SIZE_MAX), AT("/a"), AEGIS_AUTHZ_READ, NULL},
        {AEGIS_AUTHZ_INVALID_ARGUMENT, NONE, {S("/a"), &key, 1}, AEGIS_AUTHZ_READ, NULL},
        {AEGIS_AUTHZ_INVALID_ARGUMENT, NONE, AT("/a"), AEGIS_AUTHZ_READ, "{\"shalow\": true}"},
        {AEGIS_AUTHZ_INVALID_ARGUMENT, NONE, AT("/a"), AEGIS_AUTHZ_READ, "[true]"},
        {AEGIS_AUTHZ_INVALID_JSON, NONE, AT("/a"), AEGIS_AUTHZ_READ, "{\"now\": NaN}"},
        {AEGIS_AUTHZ_INVALID_JSON, NONE, AT("/a"), AEGIS_AUTHZ_READ, ""},
        {AEGIS_AUTHZ_INVALID_SUBJECT, S(""), AT("/a"), AEGIS_AUTHZ_READ, NULL},
        {AEGIS_AUTHZ_INVALID_OPERATION, NONE, AT("/a"), 0, NULL},
        {AEGIS_AUTHZ_INVALID_OPERATION, NONE, AT("/a"), AEGIS_AUTHZ_READ | AEGIS_AUTHZ_WRITE, NULL},
        {AEGIS_AUTHZ_INVALID_OPERATION, NONE, AT("/a"), AEGIS_AUTHZ_ALL_OPERATIONS, NULL},
        {AEGIS_AUTHZ_INVALID_OPERATION, NONE, AT("/a"), AEGIS_AUTHZ_UPDATE, NULL},
    };
    for (size_t i = 0; i < sizeof mistakes / sizeof *mistakes; i++) {
        allowed = true;
        aegis_authz_status status =
            aegis_authz_access_check(access, mistakes[i].subject, mistakes[i].path, mistakes[i].operation, NULL,
                                     S(mistakes[i].options), &allowed, &untouched, NULL);
        if (status != mistakes[i].status) {
            fail(__FILE__, __LINE__, aegis_authz_status_name(mistakes[i].status), aegis_authz_status_name(status));
        }
        CHECK(!allowed && !untouched);
    }
    FAILS(NULL_ARGUMENT, access_check, access, NONE, AT("/a"), AEGIS_AUTHZ_READ, NULL, NONE, NULL, &untouched);
    FAILS_WITH(NULL_ARGUMENT, "`subject`", access_grant, access, NONE, S("/a"), AEGIS_AUTHZ_READ, NONE, NULL);
    FAILS(INVALID_OPERATION, access_grant_public, access, S("/a"), 0, NULL);
    FAILS(INVALID_OPERATION, access_grant_public, access, S("/a"), AEGIS_AUTHZ_READ | 1u << 31, NULL);
}

void test_errors(void) {
    OWN(selector, selector) = NULL;
    OWN(error, error) = NULL;
    aegis_authz_position position;
    CHECK(aegis_authz_selector_compile(S("/é["), &selector, &error) == AEGIS_AUTHZ_INVALID_SELECTOR);
    CHECK(!selector && aegis_authz_error_status(error) == AEGIS_AUTHZ_INVALID_SELECTOR);
    CHECK(strcmp(aegis_authz_error_code(error), "invalid_selector") == 0);
    CHECK(aegis_authz_error_position(error, &position) && position.offset == 3 && position.column == 4);
    CHECK(strstr(aegis_authz_error_message(error), aegis_authz_error_hint(error)));
    CHECK(!aegis_authz_error_path(error).data);

    const aegis_authz_error *earlier = error;
    CHECK(aegis_authz_selector_compile(S("/a"), &selector, &error) == AEGIS_AUTHZ_OK && error == earlier);
    CHECK(same(aegis_authz_selector_text(selector), S("/a")));
    CHECK(strcmp(aegis_authz_version(), AEGIS_AUTHZ_VERSION) == 0);
}

void test_panic(void) {
    bool allowed = true;
    puts("The next test provokes a panic.");
    fflush(stdout);
    FAILS(PANIC, test_panic, &allowed);
    CHECK(!allowed);
    OWN(identity, still_works) = new_identity();
}

void test_rules_documents(void) {
    OWN(rules, rules) = NULL;
    OWN(document, open) = NULL;
    OWN(document, shut) = NULL;
    OWN(buffer, listed) = NULL;
    bool allowed;
    DO(rules_parse, S("{\"rules\": {\"a\": {\".read\": \"root.child('open').val() === true\"},"
                      "\"b\": {\".read\": \"data.child('open').val() === true\"}}}"), &rules);
    DO(rules_list, rules, &listed);
    HOLDS(listed, "\"path\":\"/b\"");
    DO(document_parse, S("{\"open\": true}"), &open);
    DO(document_parse, S("{\"open\": false}"), &shut);

    DO(rules_evaluate, rules, AT("/a"), AEGIS_AUTHZ_READ, NONE, open, NULL, &allowed, NULL);
    CHECK(allowed);
    DO(rules_evaluate, rules, AT("/a"), AEGIS_AUTHZ_READ, S("{\"auth\": null}"), shut, NULL, &allowed, NULL);
    CHECK(!allowed);
    DO(rules_evaluate, rules, AT("/b"), AEGIS_AUTHZ_READ, NONE, NULL, open, &allowed, NULL);
    CHECK(allowed);
    FAILS_WITH(INVALID_ARGUMENT, "both", rules_evaluate, rules, AT("/a"), AEGIS_AUTHZ_READ, S("{\"root\": {}}"),
               open, NULL, &allowed, NULL);
}

void test_ucan1_requests(void) {
    OWN(identity, ann) = new_identity();
    OWN(buffer, command) = NULL;
    OWN(buffer, invocation) = NULL;
    DO(tree_command, S("notes"), AT("/a"), AEGIS_AUTHZ_READ, &command);
    HOLDS(command, "\"command\":\"/data/read\"");
    line options = format("{%s", strstr(aegis_authz_buffer_data(command), "\"args\""));
    DO(ucan1_invoke, ann, DID(ann), S("/data/read"), S(options.text), &invocation, NULL);
    bool answer;
    DO(is_ucan1, SLICE(invocation), &answer);
    CHECK(answer);

    /* Each handle is freed before the one that was made from it. */
    aegis_authz_access *access = NULL;
    aegis_authz_authorizer *authorizer = NULL;
    OWN(caller, caller) = NULL;
    DO(access_new, &access);
    DO(access_create_user_owned, access, DID(ann), S("/*"), NULL);
    FAILS(INVALID_ARGUMENT, authorizer_new, DID(ann), S("notes"), access, NULL, S("{\"tree\": \"x\"}"), &authorizer);
    FAILS(INVALID_ARGUMENT, authorizer_new, DID(ann), S("notes"), access, NULL, S("{\"single\": true}"), &authorizer);
    DO(authorizer_new, DID(ann), S("notes"), access, NULL, NONE, &authorizer);
    aegis_authz_access_free(access);
    DO(authorizer_authenticate, authorizer, SLICE(invocation), NONE, &caller);
    aegis_authz_authorizer_free(authorizer);
    DO(caller_authorize, caller, AT("/a"), AEGIS_AUTHZ_READ, NULL, &answer, NULL);
    CHECK(answer);
    DO(caller_authorize, caller, AT("/b"), AEGIS_AUTHZ_READ, NULL, &answer, NULL);
    CHECK(!answer);
}
