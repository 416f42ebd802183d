"""What is particular to Python in keys and tokens."""

import datetime
import json
import types
from decimal import Decimal

import pytest

import aegis_authz as aegis
from aegis_authz import ucan1
from support import FILES, fails


def test_keys_as_mappings_and_buffers(alice, bob):
    assert aegis.import_identity(json.loads(aegis.export_identity(alice))["signingKey"]).did == alice.did
    signature = aegis.sign(bob, bytearray(b"hi"))
    assert aegis.verify(types.MappingProxyType(bob.signing_key.public_key), memoryview(signature), b"hi")
    base_point = bytes.fromhex("58" + "66" * 31)
    assert (
        aegis.public_key_from_bytes("EdDSA", base_point)["x"] == "WGZmZmZmZmZmZmZmZmZmZmZmZmZmZmZmZmZmZmZmZmY"
    )


def test_a_capability_is_an_object_or_a_mapping(alice, bob):
    capability = aegis.Capability("s://a", "file/read", {"nb": {"max_size": 5}})
    token = aegis.create_ucan(alice, bob.did, [{"with": "s://a", "can": "file/read", "nb": {"max_size": 5}}])
    verdict = aegis.verify_ucan(token, alice.signing_key.public_key, required_capabilities=[capability])
    assert set(verdict.capabilities) == {capability}


def test_an_inspected_link_holds_its_error(alice, bob, token):
    child = aegis.delegate_capabilities(token, bob, alice.did, FILES)
    assert [link.payload.iss for link in aegis.inspect_ucan(child)] == [bob.did, alice.did]
    loan = ucan1.delegate(alice, bob.did, "/a")
    missing, last = ucan1.inspect(ucan1.invoke(bob, alice.did, "/a", proofs=[loan.token]).token)
    assert (missing.cid, missing.error.code, missing.token) == (loan.cid, "proof_not_found", None)
    assert last.token.payload.prf == [ucan1.Link(loan.cid)]


def test_every_ipld_value_survives(alice):
    link = ucan1.Link(ucan1.delegate(alice, alice.did, "/a").cid)
    args = {
        "bytes": b"\0\xff",
        "empty": b"",
        "floats": [1.0, -(2.0**63), 1e300],
        "integers": [2**64 - 1, -(2**64), -(2**63) - 1, 2**53 + 1, 1],
        "link": link,
        "lookalikes": [{"/": link.cid}, {"/": {"bytes": "AA"}}, link.cid],
        "others": [None, True],
    }
    issued = ucan1.invoke(alice, alice.did, "/a", args=args, meta=args, cause=link, nonce=b"n")
    payload = ucan1.verify(issued.container, alice.did).payload
    assert repr(payload.args) == repr(payload.meta) == repr(args)
    assert (payload.cause, payload.nonce) == (link, b"n")
    assert ucan1.parse(issued.container).token == issued.token
    assert ucan1.is_ucan1(issued.token)
    assert not ucan1.evaluate_policy([["==", ".n", 2**53 + 1]], {"n": 2**53})


@pytest.mark.parametrize("value", [2**64, -(2**64) - 1, 2**200, Decimal(1), datetime.date.min, {1: 2}, {1}])
def test_what_would_not_survive_is_refused(alice, value):
    with pytest.raises(aegis.AegisError):
        ucan1.invoke(alice, alice.did, "/a", args={"value": value})


def test_a_link_is_a_cid():
    with fails("invalid_cid"):
        ucan1.Link("not a cid")


def test_the_authorizers_short_forms(alice, bob):
    access, data = aegis.AccessControl(), {"list": ["hidden", "shown"]}
    access.grant(alice.did, "/list/1", "*")
    gate = aegis.Authorizer(audience=bob.did, tree="t", access=access)
    token = aegis.create_ucan(alice, bob.did, [aegis.tree_capability("t", "/", "*")])
    patch = [{"op": "replace", "path": "/list/1", "value": "new"}]
    assert gate.filter(token, data, keep_indexes=True) == {"list": [None, "shown"]}
    assert gate.check_patch(token, patch, data, keep_indexes=True).subject == alice.did
    assert gate.check_patch(token, patch, data, keep_indexes=True)
    assert not gate.check_patch(token, patch, data)
    assert not gate.check_write(token, "/other", 1, data)
    assert gate.authenticate("nonsense").refusal.code == "malformed_token"
    with fails("malformed_token", aegis.TokenError):
        gate.filter("nonsense", data)
