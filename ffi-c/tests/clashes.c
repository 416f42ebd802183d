/* A program with its own SQLite and its own Rust runtime: the library must neither clash with them nor call them. */

#include <aegis_authz.h>
#include <stdlib.h>

int sqlite3_open_v2(void) { abort(); }
int sqlite3_libversion_number(void) { abort(); }
int rust_eh_personality(void) { abort(); }

int main(void) {
    aegis_authz_revocations *store = NULL;
    aegis_authz_status status = aegis_authz_revocations_sqlite(aegis_authz_str("clashes.db"), &store, NULL);
    aegis_authz_revocations_free(store);
    return status != AEGIS_AUTHZ_OK;
}
