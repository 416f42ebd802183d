"""Python's values, read in place."""

import collections
import dataclasses
import datetime
import enum
import types
import uuid
from decimal import Decimal

import pytest

import aegis_authz as aegis
from support import fails, open_access


@dataclasses.dataclass
class Account:
    password: str


class Counted(collections.abc.Mapping):
    """Counts every key and value that is handed out."""

    def __init__(self, members, reads):
        self.members, self.reads = members, reads

    def __getitem__(self, key):
        self.reads.append(key)
        value = self.members[key]
        return Counted(value, self.reads) if isinstance(value, dict) else value

    def __iter__(self):
        for key in self.members:
            self.reads.append(key)
            yield key

    def __len__(self):
        return len(self.members)


def paths(selector, data):
    return [node.path for node in aegis.select(selector, data)]


MAPPINGS = [dict, collections.OrderedDict, collections.UserDict, collections.ChainMap, types.MappingProxyType]


@pytest.mark.parametrize("mapping", MAPPINGS)
@pytest.mark.parametrize("sequence", [list, tuple, type("Rows", (list,), {})])
def test_any_mapping_list_or_tuple_is_read(mapping, sequence):
    data = mapping({"rows": sequence([mapping({"n": 1}), mapping({"n": 2})])})
    assert paths("/rows/*[n=2][not(gone)]", data) == ["/rows/1"]
    assert aegis.get_value(data, ["rows", 0, "n"]) == 1
    assert not aegis.path_exists(data, "/rows/2")
    assert open_access().filter("ann", data) == {"rows": [{"n": 1}, {"n": 2}]}


def test_a_subclass_is_read_as_it_shows_itself():
    ordered = collections.OrderedDict(a=1, b=2)
    ordered.move_to_end("a")
    assert paths("/*", ordered) == ["/b", "/a"]


def test_results_are_the_callers_own_objects():
    post = {"tags": ["a"]}
    data = {"posts": [post]}
    assert aegis.select("/posts/*", data)[0].value is post
    assert aegis.get_value(data, "/posts/0/tags") is post["tags"]
    assert aegis.get_branches(data)[0].value is post
    assert open_access().get_accessible_nodes("ann", "read", data)[0].value is data
    assert open_access().filter("ann", data)["posts"][0] is not post


def test_get_value_tells_none_from_nothing():
    assert aegis.get_value({"a": None}, "/a", "missing") is None
    assert aegis.get_value({"a": None}, "/b", "missing") == "missing"


@pytest.mark.parametrize(
    ("leaf", "test"),
    [
        (datetime.date(2026, 3, 1), '.="2026-03-01"'),
        (datetime.datetime(2026, 3, 1, 8, tzinfo=datetime.timezone.utc), '.="2026-03-01T08:00:00+00:00"'),
        (datetime.time(8, 30), '.="08:30:00"'),
        (uuid.UUID(int=1), '.="00000000-0000-0000-0000-000000000001"'),
        (Decimal("19.90"), ".=19.9"),
        (Decimal(1) / 3, ".>0.33 and .<0.34"),
        (Decimal(2**63 + 1), ".=9223372036854775809 and .!=9223372036854775808"),
        (2**64 - 1, ".>18446744073709551614"),
        (10**30 + 1, ".>1e29"),
        (enum.IntEnum("Level", "LOW HIGH").HIGH, ".=2"),
        (enum.Enum("Status", {"LIVE": "live"}, type=str).LIVE, '.="live"'),
    ],
)
def test_a_records_leaves_compare_and_come_back_unchanged(leaf, test):
    data = {"field": leaf}
    assert aegis.select(f"/field[{test}]", data)[0].value is leaf
    assert aegis.select(f"/field[not({test})]", data) == []
    assert open_access().filter("ann", data)["field"] is leaf


def test_a_bool_is_not_a_number():
    data = {"flag": True, "one": 1}
    assert paths("/*[.=1]", data) == paths("/*[.>0]", data) == ["/one"]
    assert paths("/*[.=true]", data) == ["/flag"]
    assert not open_access("read").check_write("ann", "/one", True, data)


@pytest.mark.parametrize(
    ("old", "new"), [(2**70, 2**70 + 1), (Decimal("0.1"), Decimal("0.1" + "0" * 20 + "1"))]
)
def test_rounding_never_hides_a_change(old, new):
    reader = open_access("read")
    assert reader.check_write("ann", "/n", old, {"n": old})
    for data, value in [({"n": old}, new), ({"n": new}, old)]:
        for stored in (data, aegis.Document(data)):
            assert not reader.check_write("ann", "/n", value, stored)
            assert not reader.check_patch("ann", {"n": value}, stored)
            assert not reader.check_patch("ann", [{"op": "replace", "path": "/n", "value": value}], stored)
    assert aegis.Document({"n": new}).to_value() == {"n": new}


def test_a_uuid_key_does_not_pass_for_a_missing_one():
    key = uuid.UUID(int=1)
    data = {**{str(n): n for n in range(20)}, key: {"by": "ann"}}
    with fails("invalid_data"):
        open_access().can("ann", [str(key), "by"], "read", data)


def test_converting_uuids_again_and_again_is_charged():
    me, access = aegis.generate_identity(), aegis.AccessControl()
    access.grant(me.did, "/", "read")
    wanted = aegis.tree_capability("t", "/g[" + " or ".join(['contains(m,"x")'] * 40) + "]", "read")
    token = aegis.create_ucan(me, me.did, [wanted])
    gate = aegis.Authorizer(audience=me.did, tree="t", access=access)
    assert not gate.authorize(token, "/g", "read", {"g": {"m": ["a"] * 4000}})
    with fails("limit_exceeded"):
        gate.authorize(token, "/g", "read", {"g": {"m": [uuid.UUID(int=1)] * 4000}})


PACIFIC = datetime.timezone(datetime.timedelta(hours=-8))
EVE = datetime.datetime(2029, 12, 31, 16, tzinfo=PACIFIC)
NEW_YEAR = 'p>="2030-01-01T00:00:00Z"'


@pytest.mark.parametrize(
    ("test", "holds", "fails_for"),
    [
        ("p>100", Decimal("100.000000000000000000001"), Decimal("100.00")),
        ("p>1180591620717411303424", 2**70 + 1, 2**70),
        (NEW_YEAR, EVE, EVE - datetime.timedelta(milliseconds=1)),
        (NEW_YEAR, datetime.datetime(2030, 1, 1), datetime.datetime(2029, 12, 31, 23)),
        (NEW_YEAR, datetime.date(2030, 1, 1), datetime.date(2029, 12, 31)),
        ('startsWith(p,"2030")', EVE, EVE - datetime.timedelta(hours=1)),
    ],
)
def test_dates_compare_as_instants_and_decimals_exactly(test, holds, fails_for):
    granting, denying = aegis.AccessControl(), open_access()
    granting.grant("*", f"/*[{test}]", "write")
    denying.deny("*", f"/*[{test}]", "write")
    for value, expected in [(holds, True), (fails_for, False)]:
        data = {"a": {"p": value}}
        for access, allowed in [(granting, expected), (denying, not expected)]:
            assert access.can("ann", "/a/p", "write", data) is allowed
            assert access.can("ann", "/a/p", "write", aegis.Document(data)) is allowed
            assert access.check_write("ann", "/a", data["a"], {}).allowed is allowed
            assert access.check_patch("ann", data, {}).allowed is allowed


@pytest.mark.parametrize(
    "opaque",
    [
        {"a"},
        Account("x"),
        object(),
        types.SimpleNamespace(a=1),
        {1: "a"},
        b"a",
        iter([]),
        collections.deque(),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_we_cannot_look_into_is_an_error_with_its_path(opaque):
    access = open_access()
    access.deny("*", "//password")
    data = {"users": [opaque]}
    for call in [
        lambda: access.filter("ann", data),
        lambda: access.check("ann", "/users", "read", data),
        lambda: aegis.get_leaves(data),
        lambda: aegis.Document(data),
    ]:
        with fails("invalid_data", aegis.InvalidDataError) as raised:
            call()
        assert raised.value.path == "/users/0"


@pytest.mark.parametrize(
    ("forms", "name"),
    [
        ({7: "taken"}, "7"),
        (types.MappingProxyType({7: "taken"}), "7"),
        ({uuid.UUID(int=1): "taken"}, str(uuid.UUID(int=1))),
        ({**{f"k{n}": n for n in range(100)}, 7: "taken"}, "7"),
    ],
)
def test_a_key_that_is_no_string_does_not_pass_for_a_free_place(forms, name):
    access = aegis.AccessControl()
    access.grant("*", "/forms", "write", constraints=aegis.Constraints(create_only=True))
    assert access.check(None, ["forms", name], "write", {"forms": {}})
    with fails("invalid_data"):
        access.check(None, ["forms", name], "write", {"forms": forms})


@pytest.mark.parametrize(
    "number", [float("nan"), float("inf"), Decimal("NaN"), Decimal("sNaN"), Decimal("1e999")]
)
def test_a_number_that_json_lacks_is_an_error(number):
    with fails("invalid_data") as raised:
        aegis.get_leaves({"n": number})
    assert raised.value.path == "/n"


def test_a_lone_surrogate_is_an_error():
    for data in [{"a": "\ud800"}, {"\ud800": "a"}]:
        with fails("invalid_encoding"):
            aegis.select('/*[.="a"]', data)
        with fails("invalid_encoding"):
            aegis.Document(data)


def test_a_cycle_is_an_error(alice):
    cycle = {}
    cycle["again"] = [cycle, cycle]
    for call in [
        lambda: aegis.select("//missing", cycle),
        lambda: aegis.Document(cycle),
        lambda: open_access().filter("ann", cycle),
        lambda: open_access().check_write("ann", "/a", cycle, {}),
        lambda: aegis.parse_rules({"rules": cycle}),
        lambda: aegis.create_ucan(alice, alice.did, [], facts=[cycle]),
        lambda: aegis.ucan1.invoke(alice, alice.did, "/a", args=cycle),
    ]:
        with fails("limit_exceeded", aegis.LimitExceededError):
            call()


def test_a_defaultdict_does_not_grow():
    def tree():
        return collections.defaultdict(tree)

    data = tree()
    data["posts"]["a"]["title"] = "A"
    access = aegis.AccessControl()
    access.grant("*", "/posts/*[author]", "*")
    assert not access.check("ann", "/posts/b/title", "read", data)
    assert not access.check_write("ann", "/posts/a/body", "text", data)
    assert not aegis.path_exists(data, "/users/ann")
    assert data == {"posts": {"a": {"title": "A"}}}


def test_a_dict_that_changes_under_us_is_an_error():
    class Meddling(collections.UserDict):
        def items(self):
            data["late"] = 1
            return []

    data = {"a": Meddling(), "b": 2}
    with fails("invalid_data"):
        aegis.get_leaves(data)


def test_a_question_about_one_path_touches_only_that_path():
    access = aegis.AccessControl()
    access.grant("*", "/posts/*[author=$subject]", "*")
    access.deny("*", "//secret")
    rules = aegis.rules().path("/posts/$id").write("data.child('author').val() === auth.uid").build()

    def reads_among(count):
        reads = []
        data = Counted({"posts": {f"p{n}": {"author": "ann", "title": "T"} for n in range(count)}}, reads)
        assert access.check("ann", "/posts/p50", "read", data)
        assert not access.check("ann", "/posts/missing", "read", data)
        assert access.check_write("ann", "/posts/p50/title", "New", data)
        assert access.check_patch("ann", {"posts": {"p50": {"title": "New"}}}, data)
        assert aegis.evaluate_rules(
            rules, "/posts/p50/title", "write", auth={"uid": "ann"}, root=data, new_data="New"
        )
        return reads

    assert "author" in reads_among(100)
    assert reads_among(100) == reads_among(20_000)


def test_a_plain_dict_is_not_read_beyond_the_path():
    data = {"a": {"b": 1, "unreadable": object()}, "unreadable": object()}
    assert open_access().check("ann", "/a/b", "read", data)


@pytest.mark.parametrize("size", [3, 3000], ids=["short walk", "long walk"])
def test_a_document_answers_as_its_value_does(size):
    value = {"rows": [{"n": n, "big": 2**64 - 1, "pin": 0.5} for n in range(size)]}
    access = open_access()
    access.deny("*", "/rows/*[n=2]/pin")
    rules = aegis.rules().read("root.child('rows/2/n').val() === auth.n").build()

    def answers(data):
        return [
            aegis.select("//pin", data),
            access.check("ann", "/rows", "read", data),
            access.filter("ann", data, keep_indexes=True),
            access.check_write("ann", "/rows", [], data),
            access.check_patch("ann", aegis.Document({"rows": None}), data),
            aegis.evaluate_rules(rules, "/", "read", root=data, auth={"n": 2, "unread": object()}),
        ]

    assert answers(aegis.Document(value)) == answers(value)
    assert aegis.Document(value).to_value() == value


def test_rules_tell_null_from_not_supplied():
    rules = aegis.rules().write("!newData.exists()").build()
    assert aegis.evaluate_rules(rules, "/", "write", new_data=None)
    assert not aegis.evaluate_rules(rules, "/", "write")
