"""Verifies the tokens that a browser made, given on standard input as [did, JWT, UCAN 1.0 invocation]."""

import json
import sys

import aegis_authz as aegis
from aegis_authz import ucan1

stranger = aegis.generate_identity().did
needed = [{"with": "storage://bucket/a", "can": "file/read"}]
signed = json.load(sys.stdin)
for did, jwt, invocation in signed:
    assert aegis.verify_ucan(jwt, did, required_capabilities=needed).valid
    assert ucan1.verify(invocation, did).valid
    assert not aegis.verify_ucan(jwt, stranger).valid
print(f"verified {2 * len(signed)} tokens")
