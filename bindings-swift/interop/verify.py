"""Verify what the Swift suite has issued: on each line of input a DID, a JWT and a UCAN 1.0 invocation."""

import sys

from aegis_authz import generate_identity, ucan1, verify_ucan

lines = [line.split() for line in sys.stdin]
assert len(lines) == 3
for did, jwt, invocation in lines:
    assert verify_ucan(jwt, did, required_capabilities=[{"with": "store://bucket/a", "can": "file/read"}])
    assert not verify_ucan(jwt, generate_identity().did)
    verdict = ucan1.verify(invocation, did)
    assert verdict.valid
    assert verdict.payload.args == {"bytes": b"\x00\xff", "big": 2**64 - 1}
print(f"Python verified the tokens of {len(lines)} Swift keys")
