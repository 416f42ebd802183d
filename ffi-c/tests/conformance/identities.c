/* Identities, keys and their storage. */

#include "step.h"

static void show_identity(step *s) {
    if (s->handle) as_json(s, aegis_authz_identity_to_json(s->handle, OUT));
}

static void read_public_key(step *s, const char *key) {
    if (json_is_string(member(s, key))) {
        MAKE(public_key, public_key_from_did, text(s, key), );
    } else {
        MAKE(public_key, public_key_from_jwk, json(s, key), );
    }
}

bool play_identities(step *s) {
    const aegis_authz_key_storage *keys = handle(s, "keys");
    const aegis_authz_identity_storage *identities = handle(s, "identities");
    if (IS("identity.generate")) {
        MAKE(identity, identity_generate, OPTIONS, );
        show_identity(s);
    } else if (IS("identity.import")) {
        MAKE(identity, identity_import, text(s, "source"), );
        show_identity(s);
    } else if (IS("identity.export")) {
        as_text(s, aegis_authz_identity_export(handle(s, "identity"), OUT));
    } else if (IS("sign")) {
        as_bytes(s, aegis_authz_identity_sign(handle(s, "identity"), text(s, "message"), OUT));
    } else if (IS("verify")) {
        read_public_key(s, "publicKey");
        if (s->handle) {
            as_flag(s, aegis_authz_public_key_verify(s->handle, text(s, "signature"), text(s, "message"), FLAG));
        }
    } else if (IS("deriveDID")) {
        read_public_key(s, "publicKey");
        aegis_authz_slice did = aegis_authz_public_key_did(s->handle);
        s->result = keep_json(json_stringn(did.data, did.len));
    } else if (IS("resolveDID")) {
        read_public_key(s, "did");
        if (s->handle) as_json(s, aegis_authz_public_key_to_jwk(s->handle, OUT));
    } else if (IS("keys.new")) {
        MAKE(key_storage, key_storage_memory, );
    } else if (IS("keys.save")) {
        as_nothing(s, aegis_authz_key_storage_save(keys, text(s, "name"), text(s, "secret"), &s->error));
    } else if (IS("keys.load")) {
        as_bytes(s, aegis_authz_key_storage_load(keys, text(s, "name"), OUT));
    } else if (IS("keys.delete")) {
        as_flag(s, aegis_authz_key_storage_delete(keys, text(s, "name"), FLAG));
    } else if (IS("keys.list")) {
        as_json(s, aegis_authz_key_storage_list(keys, OUT));
    } else if (IS("identities.new")) {
        MAKE(identity_storage, identity_storage_memory, );
    } else if (IS("identities.save")) {
        as_nothing(s, aegis_authz_identity_storage_save(identities, handle(s, "identity"), &s->error));
    } else if (IS("identities.load")) {
        MAKE(identity, identity_storage_load, identities, text(s, "did"), );
        show_identity(s);
    } else if (IS("identities.delete")) {
        as_flag(s, aegis_authz_identity_storage_delete(identities, text(s, "did"), FLAG));
    } else if (IS("identities.list")) {
        as_json(s, aegis_authz_identity_storage_list(identities, OUT));
    } else {
        return false;
    }
    return true;
}
