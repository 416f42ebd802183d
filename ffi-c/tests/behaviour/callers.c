/* Callers and actions, as C sees them. */

#include "check.h"

void test_callers(void) {
    OWN(access, access) = NULL;
    OWN(caller, caller) = NULL;
    OWN(document, data) = NULL;
    OWN(buffer, patched) = NULL;
    OWN(error, denial) = NULL;
    OWN(error, mistake) = NULL;
    DO(access_new, &access);
    DO(access_grant_public, access, S("/*[by=$subject and $context.open=true]"), AEGIS_AUTHZ_ALL_OPERATIONS, NULL);
    DO(document_parse, S("{\"a\": {\"by\": 9007199254740993}, \"b\": {\"by\": 9007199254740992}}"), &data);

    /* A forgotten caller is not an anonymous one. */
    FAILS(NULL_ARGUMENT, access_caller, access, NONE, NONE, NONE, &caller);
    FAILS(INVALID_JSON, access_caller, access, S("ann"), NONE, NONE, &caller);
    FAILS(INVALID_SUBJECT, access_caller, access, S("true"), NONE, NONE, &caller);
    FAILS(INVALID_SUBJECT, access_caller, access, S("{\"roles\": [\"staff\"]}"), NONE, NONE, &caller);
    FAILS(INVALID_ARGUMENT, access_caller, access, S("1"), S("[]"), NONE, &caller);
    FAILS(INVALID_ARGUMENT, access_caller, access, S("1"), NONE, S("{\"context\": {}}"), &caller);
    CHECK(!caller);

    /* The caller outlives the text and the rules that it was made from. */
    line who = format("9007199254740993"), context = format("{\"open\": true}");
    DO(access_caller, access, S(who.text), S(context.text), NONE, &caller);
    memset(&who, 0, sizeof who);
    memset(&context, 0, sizeof context);
    aegis_authz_access_free(access);
    access = NULL;
    CHECK(same(aegis_authz_caller_subject(caller), S("9007199254740993")));
    DO(caller_require, caller, AT("/a"), S("read"), data);
    CHECK(aegis_authz_caller_require(caller, AT("/b"), S("read"), data, NULL) == AEGIS_AUTHZ_ACCESS_DENIED);

    /* A NUL does not cut the verdict short. */
    aegis_authz_slice key = aegis_authz_bytes("x\0y", 3);
    CHECK(aegis_authz_caller_require(caller, aegis_authz_segments(&key, 1), S("read"), data, &denial) ==
          AEGIS_AUTHZ_ACCESS_DENIED);
    CHECK(strstr(aegis_authz_error_verdict(denial), "\"denied\":[\"/x\\u0000y\"]"));

    bool allowed = true;
    CHECK(aegis_authz_caller_can(caller, AT("/a"), S("close"), data, &allowed, &mistake) ==
          AEGIS_AUTHZ_INVALID_OPERATION);
    CHECK(!allowed && !aegis_authz_error_verdict(mistake));

    FAILS(ACCESS_DENIED, caller_apply_patch, caller, S("{\"b\": {\"n\": 1}}"), data, &patched);
    CHECK(!patched);
    DO(caller_apply_patch, caller, S("{\"a\": {\"n\": 1}}"), data, &patched);
    CHECK(same(SLICE(patched), S("{\"a\":{\"by\":9007199254740993,\"n\":1},\"b\":{\"by\":9007199254740992}}")));
}

void test_all_operations(void) {
    OWN(access, access) = NULL;
    bool allowed;
    DO(access_new, &access);
    DO(access_grant_by_name, access, S("ann"), S("/all"), S("[\"*\"]"), NONE, NULL);
    DO(access_grant, access, S("ann"), S("/four"), AEGIS_AUTHZ_ALL_OPERATIONS, NONE, NULL);
    DO(access_define_actions, access, S("[\"close\"]"));
    DO(access_can_by_name, access, S("ann"), AT("/all"), S("close"), NULL, NONE, &allowed);
    CHECK(allowed);
    DO(access_can_by_name, access, S("ann"), AT("/four"), S("close"), NULL, NONE, &allowed);
    CHECK(!allowed);

    FAILS(INVALID_OPERATION, access_can_by_name, access, S("ann"), AT("/all"), S("*"), NULL, NONE, &allowed);
    FAILS(INVALID_OPERATION, access_deny_by_name, access, S("ann"), S("/all"), S("[]"), NONE, NULL);
    FAILS(INVALID_JSON, access_deny_by_name, access, S("ann"), S("/all"), S("close"), NONE, NULL);
    FAILS(INVALID_ARGUMENT, access_define_actions, access, S("[1]"));
    FAILS(INVALID_OPERATION, access_grant, access, S("ann"), S("/a"), AEGIS_AUTHZ_ALL_OPERATIONS | AEGIS_AUTHZ_UPDATE,
          NONE, NULL);
}
