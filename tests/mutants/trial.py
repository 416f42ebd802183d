"""Runs the tests of a woven build, each in a process of its own."""

import json
import math
import os
import resource
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

# Storage is not mutated, and its tests are slow.
SUITES = ["access", "conformance", "rules", "signer", "tokens", "ucan1"]
MEMORY_BYTES = 4 << 30

CAUGHT = "caught"
SURVIVED = "survived"
OUT_OF_PATIENCE = "out of patience"


@dataclass
class Test:
    binary: str
    name: str
    folder: Path
    seconds: float = 60
    reaches: frozenset[int] = frozenset()

    def passes(self, **variables: str) -> bool:
        """Capped, since a mutant may loop or take all memory."""
        seconds = math.ceil(1 + 4 * self.seconds)
        caps = ["prlimit", f"--cpu={seconds}", f"--as={MEMORY_BYTES}", "--core=0"]
        run = subprocess.run(
            ["timeout", str(20 * seconds), *caps, self.binary, "--exact", self.name],
            cwd=self.folder,
            env={**os.environ, "RUST_BACKTRACE": "0", "PROPTEST_MAX_SHRINK_ITERS": "0", **variables},
            capture_output=True,
        )
        return run.returncode == 0

    def survey(self) -> None:
        """Learns how long the test takes, and which mutants it could notice."""
        with tempfile.NamedTemporaryFile("r") as log:
            started = _children_seconds()
            if not self.passes(AEGIS_REACHED=log.name):
                raise SystemExit(f"{self.name} fails with no mutant.")
            self.seconds = _children_seconds() - started
            self.reaches = frozenset(number for line in log for number in range(*map(int, line.split())))


def build_tests(tree: Path) -> list[Test]:
    """The tests, quickest first."""
    tests = list(_list_tests(tree))
    for test in tests:
        test.survey()
    return sorted(tests, key=lambda test: test.seconds)


def try_mutant(number: int, tests: list[Test], patience: float, catchers: list[Test]) -> str:
    """`catchers` are the tests that caught the last mutants, and so the likeliest to catch this one."""
    others = (test for test in tests if test not in catchers)
    for test in (*catchers, *others):
        if number not in test.reaches:
            continue
        if patience <= 0:
            return OUT_OF_PATIENCE
        if not test.passes(AEGIS_MUTANT=str(number)):
            catchers[:] = [test, *(other for other in catchers[:4] if other is not test)]
            return CAUGHT
        patience -= test.seconds
    return SURVIVED


def _list_tests(tree: Path) -> Iterator[Test]:
    command = ["cargo", "test", "--locked", "-p", "aegis-authz", "--no-run", "--message-format=json", "--lib"]
    command += [f"--test={suite}" for suite in SUITES]
    for line in subprocess.check_output(command, cwd=tree, text=True).splitlines():
        if binary := json.loads(line).get("executable"):
            for entry in subprocess.check_output(
                [binary, "--list", "--format=terse"], text=True
            ).splitlines():
                yield Test(binary, entry.removesuffix(": test"), tree / "core")


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
