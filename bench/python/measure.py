"""Path rules against pycasbin and cedarpy, and one check in small data against large."""

import itertools
import json
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import casbin
import cedarpy
from casbin.model import FastModel

from aegis_authz import AccessControl

ROUNDS = 21
WARM_UP_ROUNDS = 2
TURN_NANOSECONDS = 40e6

Side = Callable[..., bool]
Turn = Callable[[], float]
Requests = Sequence[Sequence[str]]


def read(name: str) -> Any:
    return json.loads(Path(sys.argv[1], f"{name}.json").read_bytes())


def agree(requests: Requests, *sides: Side) -> None:
    ours, *others = (list(itertools.starmap(side, requests)) for side in sides)
    if set(ours) != {True, False} or any(verdicts != ours for verdicts in others):
        sys.exit("The sides disagree, or give only one verdict.")


def turn_of(requests: Requests, side: Side) -> Turn:
    """A turn goes on through the requests, and returns the time of one call."""
    endless, count = itertools.cycle(requests), 8

    def turn() -> float:
        nonlocal count
        start = time.perf_counter_ns()
        for request in itertools.islice(endless, count):
            side(*request)
        each = (time.perf_counter_ns() - start) / count
        count = max(4, round(TURN_NANOSECONDS / each))
        return each

    return turn


def interleave(work: str, turns: dict[str, Turn]) -> None:
    samples: dict[str, list[float]] = {name: [] for name in turns}
    for number in range(WARM_UP_ROUNDS + ROUNDS):
        for name in sorted(turns, reverse=number % 2 == 1):
            samples[name].append(turns[name]())
    print(json.dumps({"work": work, "samples": {name: it[WARM_UP_ROUNDS:] for name, it in samples.items()}}))


def indexed_enforcer(policy: Any) -> casbin.FastEnforcer:
    """It looks rules up by subject and action. That loses their order, so it must weigh all that it finds."""
    index = [0, 2]
    model = FastModel(index)
    effect = "some(where (p.eft == allow)) && !some(where (p.eft == deny))"
    model.load_model_from_text(policy["model"].replace("priority(p.eft) || deny", effect))
    enforcer = casbin.FastEnforcer(model, cache_key_order=index)
    for rule in policy["rules"]:
        enforcer.add_policy(*rule)
    return enforcer


def path_rules() -> None:
    policy = read("rules-40")
    access = AccessControl()
    for user, selector, operation, effect in policy["aegis"]:
        (access.grant if effect == "allow" else access.deny)(user, selector, operation)
    enforcer = indexed_enforcer(policy["casbin"])
    policies, entities = cedarpy.PolicySet.from_str(policy["cedar"]), cedarpy.Entities.from_json_str("[]")

    def cedar(user: str, path: str, operation: str) -> bool:
        request = {
            "principal": {"type": "User", "id": user},
            "action": {"type": "Action", "id": operation},
            "resource": {"type": "Tree", "id": "files"},
            "context": {"path": path},
        }
        return cedarpy.is_authorized(request, policies, entities).allowed

    sides: dict[str, Side] = {
        "aegis": lambda user, path, operation: access.check(user, path, operation).allowed,
        "casbin": enforcer.enforce,
        "cedar": cedar,
    }
    agree(policy["requests"], *sides.values())
    interleave("check", {name: turn_of(policy["requests"], side) for name, side in sides.items()})


def check_in(size: str) -> Turn:
    access = AccessControl()
    access.grant("*", "/posts/*[author=$subject]", "write")
    tree = read(f"posts-{size.replace(' ', '')}")
    # As many posts in each size, from end to end.
    requests = [[f"/posts/{step * len(tree['posts']) // 64}"] for step in range(64)]

    def check(path: str) -> bool:
        return access.check("user1", path, "write", tree).allowed

    agree(requests, check, lambda path: tree["posts"][int(path.split("/")[2])]["author"] == "user1")
    return turn_of(requests, check)


path_rules()
interleave("size", {size: check_in(size) for size in ("30 KB", "30 MB")})
