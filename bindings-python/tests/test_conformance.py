"""Plays every case in tests/conformance against the installed package."""

import json

import pytest

import aegis_authz as aegis
from conformance_operations import perform, to_json
from support import ROOT

CASES = [
    pytest.param(suite["setup"] + case["steps"], id=f"{file.stem}: {case['name']}")
    for file in sorted((ROOT / "tests/conformance/cases").glob("*.json"))
    for suite in [json.loads(file.read_bytes())]
    for case in suite["cases"]
]
assert CASES


def resolve(value, saved):
    if isinstance(value, dict):
        return {key: resolve(member, saved) for key, member in value.items()}
    if isinstance(value, list):
        return [resolve(item, saved) for item in value]
    if not (isinstance(value, str) and value.startswith("@")):
        return value
    for part in value[1:].split("."):
        saved = saved[int(part) if isinstance(saved, list) else part]
    return saved


def matches(expected, actual, exact=False):
    match expected:
        case {"$exact": value} if not exact:
            return matches(value, actual, exact=True)
        case {"$contains": text} if not exact:
            return isinstance(actual, str) and text in actual
        case {"$lacks": text} if not exact:
            return isinstance(actual, str) and text not in actual
        case dict():
            return (
                isinstance(actual, dict)
                and (not exact or expected.keys() == actual.keys())
                and all(matches(member, actual.get(key), exact) for key, member in expected.items())
            )
        case list():
            return (
                isinstance(actual, list)
                and len(expected) == len(actual)
                and all(matches(*pair, exact) for pair in zip(expected, actual, strict=True))
            )
    return expected == actual and isinstance(expected, bool) == isinstance(actual, bool)


@pytest.mark.parametrize("steps", CASES)
def test_case(steps):
    saved, handles = {}, {}
    for step in steps:
        members = resolve(step["input"], saved)
        if "error" in step:
            with pytest.raises(aegis.AegisError) as raised:
                perform(step["op"], members, handles)
            assert matches(resolve(step["error"], saved), to_json(raised.value)), step
            continue
        result = perform(step["op"], members, handles)
        shown = to_json(result)
        if "expect" in step:
            assert matches(resolve(step["expect"], saved), shown), step
        for verdict in ("allowed", "valid", "ok"):
            if hasattr(result, verdict):
                assert bool(result) is getattr(result, verdict), step
        if "as" in step:
            saved[step["as"]], handles[step["as"]] = shown, result


def test_the_matcher_can_fail():
    assert not matches({"a": 1}, {"a": True})
    assert not matches({"$exact": {"a": 1}}, {"a": 1, "b": None})
    assert not matches([1], [1, 2])
    assert not matches({"$contains": "x"}, "y")
    assert not matches({"$lacks": "x"}, None)
