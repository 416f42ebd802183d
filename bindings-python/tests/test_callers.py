"""Callers and actions with Python's own values."""

import pickle
import subprocess
import sys
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from types import MappingProxyType
from uuid import UUID

import pytest

import aegis_authz as aegis
from support import fails, open_access

ID = UUID(int=7)
NOON = datetime(2030, 1, 1, 12, tzinfo=timezone.utc)


def granting(selector, operations="read"):
    access = aegis.AccessControl()
    access.grant("*", selector, operations)
    return access


@pytest.mark.parametrize("given", ["ann", 0, 2**63 + 1, ID])
def test_an_id_keeps_its_value(given):
    access, data = granting("/*[by=$subject]"), {"mine": {"by": given}, "other": {"by": 2**63}}
    for who in (given, {"id": given}, MappingProxyType({"id": given, "roles": ("staff",)})):
        caller = access.caller(who)
        assert caller.subject == str(given)
        assert caller.can("/mine", "read", data) is True
        assert caller.can("/other", "read", data) is False


@pytest.mark.parametrize("given", [True, False, 1.5, 2**70, Decimal("1." + "0" * 30 + "1"), NOON, [1], ""])
def test_what_is_no_id(given):
    for who in (given, {"id": given}):
        with fails("invalid_subject"):
            open_access().caller(who)


def test_a_malformed_caller_is_never_anonymous():
    for who in (
        {},
        {"id": None},
        {"id": 1, "org": 7},
        {"id": 1, "roles": "admin"},
        {"id": 1, "attributes": []},
    ):
        with pytest.raises(aegis.InputError):
            open_access().caller(who)
    with fails("invalid_data") as raised:
        open_access().caller({"id": 1, "attributes": {"teams": {"web"}}})
    assert raised.value.path == "/attributes/teams"
    with fails("invalid_argument"):
        open_access().define_actions("close")


def test_attributes_and_context_are_copied_with_their_types():
    access = granting("/*[cost<=$subject.limit and due>$context.at and due>$now]")
    attributes = {"limit": Decimal("0.1")}
    context = {"at": NOON.astimezone(timezone(timedelta(hours=9)))}
    caller = access.caller({"id": 1, "attributes": attributes}, context=context, now=NOON - timedelta(days=1))
    attributes["limit"] = 100
    context.clear()
    good = {"cost": Decimal("0.10"), "due": NOON + timedelta(seconds=1)}
    data = {
        "good": good,
        "dear": {**good, "cost": Decimal("0.1" + "0" * 30 + "1")},
        "late": {**good, "due": NOON},
    }
    assert list(caller.filter(data)) == ["good"]


@pytest.mark.parametrize(
    "value",
    [NOON, datetime(2030, 1, 1, 0, 0, 0, 1), date(2030, 1, 1), Decimal("2.50"), Decimal(3), 2**70 + 1, 1.0],
)
def test_a_patch_s_leaf_keeps_its_type(value):
    caller = open_access().caller("ann")
    for patch in ({"a": value}, [{"op": "add", "path": "/a", "value": value}]):
        assert repr(caller.apply_patch(patch, {})) == repr({"a": value})


def test_a_patched_copy_shares_only_leaves():
    data = {"kept": [{"id": ID}], "old": NOON}
    patch = [{"op": "move", "from": "/old", "path": "/new"}, {"op": "add", "path": "/at", "value": time(9)}]
    patched = open_access().caller("ann").apply_patch(patch, data)
    assert patched == {"kept": [{"id": ID}], "new": NOON, "at": "09:00:00"}
    assert patched["kept"][0]["id"] is ID
    assert patched["kept"][0] is not data["kept"][0]
    assert list(data) == ["kept", "old"]


def test_a_leaf_that_is_sent_back_unchanged_keeps_its_type():
    access = aegis.AccessControl()
    access.grant("ann", "/", "read")
    access.grant("ann", "/rows/*[mine=true]", "write")
    caller, row = access.caller("ann"), {"at": NOON, "id": ID, "n": 5}
    echo = {"at": NOON.isoformat(), "id": str(ID), "n": 5.0}
    assert repr(caller.apply_patch({"row": echo}, {"row": row})) == repr({"row": row})
    patch = [
        {"op": "copy", "from": "/rows", "path": "/rows"},
        {"op": "add", "path": "/rows/0", "value": {"mine": True}},
        {"op": "replace", "path": "/rows/1", "value": echo},
    ]
    assert repr(caller.apply_patch(patch, {"rows": [row]})) == repr({"rows": [{"mine": True}, row]})


def test_a_decimal_names_a_child_only_if_it_is_whole():
    access = aegis.AccessControl()
    access.grant("*", "/orgs/$subject.org", "read")
    orgs = Decimal(7), Decimal("7.000000000000000000001")
    callers = [access.caller({"id": 1, "attributes": {"org": org}}) for org in orgs]
    assert [caller.can("/orgs/7", "read") for caller in callers] == [True, False]


def test_a_long_document_is_patched_and_linted():
    rows = [{"n": n} for n in range(2000)]
    access, data = open_access(), aegis.Document({"rows": rows})
    assert access.caller("ann").apply_patch({"at": NOON}, data) == {"rows": rows, "at": NOON}
    rule = access.deny("*", "/rows/*/salery")
    assert [(found.code, found.rule) for found in access.lint(data=data)] == [("unknown_key", rule)]


def test_a_denial_carries_its_verdict_through_pickling():
    access = open_access()
    rule = access.deny("ann", "/a", "write")
    caller = access.caller("ann")
    for call in (lambda: caller.require("/a", "write"), lambda: caller.apply_patch({"a": 2}, {"a": 1})):
        with fails("access_denied", aegis.AccessDeniedError) as raised:
            call()
        error = pickle.loads(pickle.dumps(raised.value))
        assert not isinstance(error, aegis.InputError)
        assert not error.verdict
        assert (error.verdict.denied, error.verdict.rules, error.verdict.subject) == (["/a"], [rule], "ann")


def test_a_rule_lists_actions_apart():
    access = aegis.AccessControl()
    access.define_actions(("close",))
    access.grant("ann", "/a", ["close", "read"])
    access.deny("ann", "/a", "write", after="/a[n=1]")
    listed = [(rule.operations, rule.actions, rule.after) for rule in access.list_rules()]
    assert listed == [(["read"], ["close"], None), (["write"], [], "/a[n=1]")]


def test_a_verdict_s_rules_are_no_part_of_its_value():
    verdict = open_access().caller("ann").authorize("/a", "read")
    assert verdict.rules
    assert {verdict} == {aegis.Authorization(True, verdict.reason, "ann", "ann", None)}
    assert aegis.Authorization.__match_args__ == ("allowed", "reason", "subject", "on_behalf_of", "code")


TYPED = """
import aegis_authz as aegis

access = aegis.AccessControl()
built_in: list[aegis.Operation] = access.list_rules()[0].operations
several: aegis.Operations = built_in
access.grant("ann", "/", several)
access.grant("ann", "/", "close")
aegis.tree_command("t", "/", several)
access.caller({"id": 1, "roles": ["a"], "attributes": {"org": 7}}).require("/", "close")
access.caller({"roles": ["a"]})  # type: ignore[arg-type]
action: aegis.Operation = "close"  # type: ignore[assignment]
"""


def test_the_types(tmp_path):
    subprocess.run([sys.executable, "-m", "mypy", "--strict", "-c", TYPED], check=True, cwd=tmp_path)
