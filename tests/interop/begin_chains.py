"""Has our Python package make a policy, and lend part of it in both token formats."""

import json
import sys

import aegis_authz as aegis
from aegis_authz import ucan1


def begin(algorithm, guest):
    owner = aegis.generate_identity(algorithm=algorithm)
    access = aegis.AccessControl()
    access.grant(owner.did, "/posts/*[open=true]", ["read", "write"])
    lend = aegis.tree_command("cms", "/posts", "read")
    return {
        "owner": owner.did,
        "policy": access.export_rules(),
        "jwt": aegis.create_ucan(owner, guest, [aegis.tree_capability("cms", "/posts/*", "read")]),
        "container": ucan1.delegate(owner, guest, lend.command, policy=lend.policy).container,
    }


json.dump(begin(**json.load(sys.stdin)), sys.stdout)
