"""Tries every mutant of the core against its tests. Start it through `tests/mutants/run`."""

import argparse
import json
import signal
import subprocess
from collections import Counter
from pathlib import Path
from typing import TypedDict

from trial import CAUGHT, OUT_OF_PATIENCE, SURVIVED, Test, build_tests, try_mutant
from weave import UNVIABLE, UNWOVEN, weave

# Those that decide most come first, in case the run is stopped.
AREAS = [
    "ucan",
    "authorizer",
    "access",
    "ucan1",
    "revocation",
    "selector",
    "rules",
    "signer",
    "identity",
    "tree",
]
OUTCOMES = [CAUGHT, SURVIVED, OUT_OF_PATIENCE, UNWOVEN, UNVIABLE, None]


class Result(TypedDict):
    name: str
    number: int
    outcome: str | None


def area(result: Result) -> str:
    return result["name"].split("/")[2]


def woven(tree: Path) -> list[Result]:
    command = ["cargo", "mutants", "--list", "--json", "-p", "aegis-authz"]
    command += [f"--file=core/src/{name}/**" for name in AREAS]
    mutants = weave(tree, json.loads(subprocess.check_output(command, cwd=tree)))
    results = [Result(name=each.name, number=each.number, outcome=each.outcome) for each in mutants]
    return sorted(results, key=lambda result: AREAS.index(area(result)))


def print_table(results: list[Result]) -> None:
    print("| Area |", " | ".join(outcome or "not tried" for outcome in OUTCOMES), "|")
    print("|---" * (1 + len(OUTCOMES)) + "|")
    for name in AREAS:
        counts = Counter(result["outcome"] for result in results if area(result) == name)
        print(f"| `{name}` |", " | ".join(str(counts[outcome]) for outcome in OUTCOMES), "|")


def main() -> None:
    parser = argparse.ArgumentParser(prog="tests/mutants/run")
    parser.add_argument("tree", type=Path, help=argparse.SUPPRESS)
    parser.add_argument(
        "--patience", type=float, default=float("inf"), help="seconds of tests for one mutant"
    )
    parser.add_argument("--only", default="", help="text that a mutant's name must hold")
    arguments = parser.parse_args()

    record = arguments.tree / "mutants.json"
    results: list[Result] = json.loads(record.read_text()) if record.exists() else woven(arguments.tree)
    record.write_text(json.dumps(results))
    tests = build_tests(arguments.tree)
    catchers: list[Test] = []
    # So that a run that is told to stop keeps its results.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        for result in (each for each in results if arguments.only in each["name"]):
            if result["outcome"] in (None, SURVIVED, OUT_OF_PATIENCE):
                outcome = try_mutant(result["number"], tests, arguments.patience, catchers)
                if outcome == CAUGHT or result["outcome"] != SURVIVED:
                    result["outcome"] = outcome
            if result["outcome"] not in (CAUGHT, UNVIABLE):
                print(f"{result['outcome']}: {result['name']}", flush=True)
    finally:
        record.write_text(json.dumps(results))
        print_table(results)


if __name__ == "__main__":
    main()
