/* Prints an owner's DID, a service's DID, and a token to that service that has passed through a second key. */

#include <stdio.h>

#include "behaviour/check.h"

int main(void) {
    OWN(identity, owner) = new_identity();
    OWN(identity, device) = new_identity();
    OWN(identity, service) = new_identity();
    OWN(buffer, capability) = NULL;
    OWN(buffer, grant) = NULL;
    OWN(buffer, token) = NULL;
    DO(ucan_tree_capability, S("notes"), S("/notes"), AEGIS_AUTHZ_READ, &capability);
    line capabilities = format("[%s]", aegis_authz_buffer_data(capability));
    DO(ucan_create, owner, DID(device), S(capabilities.text), NONE, &grant);
    DO(ucan_delegate, SLICE(grant), device, DID(service), S(capabilities.text), NONE, &token);
    printf("%.*s %.*s %s\n", (int)DID(owner).len, DID(owner).data, (int)DID(service).len, DID(service).data,
           aegis_authz_buffer_data(token));
    return 0;
}
