/* Signing, revocation and key callbacks, working and failing. */

#include "check.h"

typedef struct {
    host base;
    const aegis_authz_identity *key;
    int signatures;
} enclave;

static aegis_authz_status sign(void *user_data, aegis_authz_slice message, aegis_authz_reply *reply) {
    const enclave *own = user_data;
    if (own->base.failing) return aegis_authz_reply_fail(reply, "the enclave is locked\n");
    OWN(buffer, signature) = NULL;
    DO(identity_sign, own->key, message, &signature);
    for (int i = 0; i < own->signatures; i++) CHECK(aegis_authz_reply_add(reply, SLICE(signature)) == AEGIS_AUTHZ_OK);
    return AEGIS_AUTHZ_OK;
}

void test_signing_callback(void) {
    OWN(identity, key) = new_identity();
    OWN(identity, stranger) = new_identity();
    OWN(public_key, public_key) = NULL;
    OWN(buffer, signature) = NULL;
    DO(identity_public_key, key, &public_key);
    enclave own = {{false, 0}, key, 1};
    {
        OWN(identity, remote) = NULL;
        DO(identity_with_signer, public_key, NONE, sign, &own, count_destruction, &remote);
        OWN(buffer, token) = new_token(remote);
        CHECK(verifies(token, key, NULL, NULL, ""));
        FAILS(NO_PRIVATE_KEY, identity_export, remote, &signature);

        own.key = stranger;
        FAILS(INVALID_SIGNATURE, identity_sign, remote, S("hello"), &signature);
        own.signatures = 0;
        FAILS_WITH(CALLBACK_FAILED, "no signature", identity_sign, remote, S("hello"), &signature);
        own.signatures = 2;
        FAILS_WITH(CALLBACK_FAILED, "more than one", identity_sign, remote, S("hello"), &signature);
        own.base.failing = true;
        FAILS_WITH(CALLBACK_FAILED, "is locked\\u000a", identity_sign, remote, S("hello"), &signature);
        CHECK(!signature && own.base.destroyed == 0);
    }
    CHECK(own.base.destroyed == 1);
    FAILS(NULL_ARGUMENT, identity_with_signer, public_key, NONE, sign, &own, count_destruction, NULL);
    CHECK(own.base.destroyed == 2);

    OWN(public_key, raw) = NULL;
    DO(public_key_from_bytes, S("EdDSA"), S("\x58" "fffffffffffffffffffffffffffffff"), &raw);
    CHECK(same(aegis_authz_public_key_algorithm(raw), S("EdDSA")));
}

typedef struct {
    host base;
    bool silent;
    size_t count;
    line keys[8];
    int64_t expiries[8];
} key_set;

static bool has(const key_set *set, aegis_authz_slice key) {
    for (size_t i = 0; i < set->count; i++) {
        if (same(S(set->keys[i].text), key)) return true;
    }
    return false;
}

static aegis_authz_status put(void *user_data, const aegis_authz_revocation_entry *entries, size_t count,
                              aegis_authz_reply *reply) {
    key_set *set = user_data;
    if (set->base.failing) return aegis_authz_reply_fail(reply, "the disk is full");
    for (size_t i = 0; i < count; i++) {
        CHECK(set->count < 8);
        set->keys[set->count] = format("%.*s", (int)entries[i].key.len, entries[i].key.data);
        set->expiries[set->count++] = entries[i].expires_at;
    }
    return AEGIS_AUTHZ_OK;
}

static aegis_authz_status query(void *user_data, const aegis_authz_slice *keys, size_t count, bool *found,
                                const aegis_authz_revocation_entry *claim, bool *claimed,
                                aegis_authz_reply *reply) {
    key_set *set = user_data;
    if (set->silent) return AEGIS_AUTHZ_OK;
    for (size_t i = 0; i < count; i++) found[i] = has(set, keys[i]);
    if (claim && !has(set, claim->key)) *claimed = put(set, claim, 1, reply) == AEGIS_AUTHZ_OK;
    return set->base.failing ? (aegis_authz_status)-1 : AEGIS_AUTHZ_OK;
}

static aegis_authz_status count_expired(void *user_data, int64_t now, size_t *dropped, aegis_authz_reply *reply) {
    const key_set *set = user_data;
    for (size_t i = 0; i < set->count; i++) *dropped += set->expiries[i] <= now;
    return set->base.failing ? aegis_authz_reply_fail(reply, NULL) : AEGIS_AUTHZ_OK;
}

void test_revocation_callbacks(void) {
    aegis_authz_revocation_backend backend = {put, query, NULL};
    key_set set = {0};
    {
        OWN(revocations, store) = NULL;
        FAILS_WITH(NULL_ARGUMENT, "prune", revocations_custom, &backend, &set, count_destruction, &store);
        CHECK(set.base.destroyed == 1);
        backend.prune = count_expired;
        DO(revocations_custom, &backend, &set, count_destruction, &store);
        memset(&backend, 0, sizeof backend);
        check_shared_store(store, store);

        /* The claim and the token expire, and the device never does. */
        const int64_t year_2100 = 4102444800;
        size_t dropped = 9;
        DO(revocations_prune, store, NULL, &dropped);
        CHECK(dropped == 0);
        DO(revocations_prune, store, &year_2100, &dropped);
        CHECK(dropped == 2 && set.count == 3 && set.expiries[2] == INT64_MAX);

        OWN(identity, ann) = new_identity();
        OWN(buffer, token) = new_token(ann);
        set.silent = true;
        CHECK(!verifies(token, ann, store, NULL, "_revoked"));
        set.silent = false;
        set.base.failing = true;
        bool revoked = false;
        CHECK(!verifies(token, ann, store, NULL, "store_unavailable"));
        FAILS_WITH(STORE_UNAVAILABLE, "returned -1", revocations_is_revoked, store, SLICE(token), NONE, &revoked);
        CHECK(revoked);
        FAILS_WITH(STORE_UNAVAILABLE, "the disk is full", revocations_revoke_token, store, SLICE(token));
        FAILS(STORE_UNAVAILABLE, revocations_prune, store, NULL, &dropped);
        CHECK(dropped == 2 && set.base.destroyed == 1);
    }
    CHECK(set.base.destroyed == 2);
}

/* Has room for one secret. */
typedef struct {
    host base;
    line name, secret;
} keychain;

static aegis_authz_status outcome(const keychain *chain) {
    return chain->base.failing ? AEGIS_AUTHZ_CALLBACK_FAILED : AEGIS_AUTHZ_OK;
}

static aegis_authz_status save(void *user_data, aegis_authz_slice name, aegis_authz_slice secret,
                               aegis_authz_reply *reply) {
    keychain *chain = user_data;
    (void)reply;
    chain->name = format("%.*s", (int)name.len, name.data);
    chain->secret = format("%.*s", (int)secret.len, secret.data);
    return outcome(chain);
}

static aegis_authz_status load(void *user_data, aegis_authz_slice name, aegis_authz_reply *reply) {
    const keychain *chain = user_data;
    if (same(name, S(chain->name.text))) CHECK(aegis_authz_reply_add(reply, S(chain->secret.text)) == AEGIS_AUTHZ_OK);
    return outcome(chain);
}

static aegis_authz_status list(void *user_data, aegis_authz_reply *reply) {
    const keychain *chain = user_data;
    /* When failing, it adds NULL and claims success all the same. */
    aegis_authz_status added = aegis_authz_reply_add(reply, S(chain->base.failing ? NULL : chain->name.text));
    CHECK(added == (chain->base.failing ? AEGIS_AUTHZ_NULL_ARGUMENT : AEGIS_AUTHZ_OK));
    return AEGIS_AUTHZ_OK;
}

static aegis_authz_status erase(void *user_data, aegis_authz_slice name, bool *existed, aegis_authz_reply *reply) {
    keychain *chain = user_data;
    (void)reply;
    *existed = same(name, S(chain->name.text));
    if (*existed) chain->name.text[0] = 0;
    return outcome(chain);
}

void test_key_callbacks(void) {
    const aegis_authz_key_backend backend = {save, load, list, erase};
    keychain chain = {0};
    {
        OWN(key_storage, keys) = NULL;
        OWN(identity_storage, identities) = NULL;
        OWN(identity, ann) = new_identity();
        OWN(identity, loaded) = NULL;
        OWN(buffer, names) = NULL;
        OWN(buffer, nothing) = NULL;
        bool existed = false;
        DO(key_storage_custom, &backend, &chain, count_destruction, &keys);
        DO(identity_storage_keyed, keys, &identities);
        DO(identity_storage_save, identities, ann);
        DO(identity_storage_load, identities, DID(ann), &loaded);
        CHECK(same(DID(loaded), DID(ann)));
        DO(identity_storage_list, identities, &names);
        HOLDS(names, "[\"did:key:");
        DO(identity_storage_delete, identities, DID(ann), &existed);
        DO(key_storage_load, keys, DID(ann), &nothing);
        CHECK(existed && !nothing);

        chain.name = format("\xff");
        FAILS_WITH(CALLBACK_FAILED, "not UTF-8", key_storage_list, keys, &nothing);
        chain.base.failing = true;
        FAILS(CALLBACK_FAILED, key_storage_save, keys, S("name"), S("secret"));
        FAILS(CALLBACK_FAILED, key_storage_load, keys, S("name"), &nothing);
        FAILS(CALLBACK_FAILED, key_storage_list, keys, &nothing);
        FAILS(CALLBACK_FAILED, key_storage_delete, keys, S("name"), NULL);
        CHECK(!nothing && chain.base.destroyed == 0);
    }
    CHECK(chain.base.destroyed == 1);
}
