"""Compiles all the mutants that cargo-mutants lists into one build, each behind a switch."""

import json
import shutil
import subprocess
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Any

UNVIABLE = "does not compile"
UNWOVEN = "not run"


@dataclass
class Mutant:
    name: str
    span: range
    replacement: str
    number: int = -1
    outcome: str | None = None


@dataclass
class Function:
    body: range
    mutants: list[Mutant]

    def give_up(self) -> None:
        for mutant in self.mutants:
            mutant.outcome = mutant.outcome or UNWOVEN


class Source:
    """One file of the core, with its mutants grouped by the function that they change."""

    def __init__(self, path: Path, listed: list[dict[str, Any]]) -> None:
        self.path = path
        self.text = path.read_text()
        self.owners: list[Mutant | Function | None] = []
        line_starts = [0, 0, *accumulate(len(line) + 1 for line in self.text.split("\n"))]

        def span(entry: dict[str, Any]) -> range:
            ends = entry["span"]["start"], entry["span"]["end"]
            return range(*(line_starts[end["line"]] + end["column"] - 1 for end in ends))

        # A mutant that replaces a function's result spans the function's body.
        whole_bodies = [entry for entry in listed if entry["genre"] == "FnValue"]
        self.functions: list[Function] = []
        for body in sorted(map(span, whole_bodies), key=lambda body: body.start):
            if not self.functions or body.start >= self.functions[-1].body.stop:
                self.functions.append(Function(body, []))

        self.mutants = [Mutant(entry["name"], span(entry), entry["replacement"]) for entry in listed]
        for mutant, entry in zip(self.mutants, listed, strict=True):
            home = next((each for each in self.functions if mutant.span.start in each.body), None)
            # Two bodies cannot both be the one type behind an `impl Trait`.
            if home is None or "impl " in entry["function"]["return_type"]:
                mutant.outcome = UNWOVEN
            else:
                home.mutants.append(mutant)

    def write(self) -> None:
        """Writes the file with the mutants that are still in play, and notes whose each line is."""
        pieces = list(self._pieces())
        self.path.write_text("".join(f"{text}\n" for text, _ in pieces))
        self.owners = [None, *(owner for text, owner in pieces for _ in text.split("\n"))]

    def _pieces(self) -> Iterator[tuple[str, Mutant | Function | None]]:
        written = 0
        for function in self.functions:
            in_play = [mutant for mutant in function.mutants if mutant.outcome is None]
            if not in_play:
                continue
            start, stop = function.body.start, function.body.stop
            among = f"{in_play[0].number}..{in_play[-1].number + 1}"
            yield self.text[written:start], None
            yield (
                "static NOTED: std::sync::atomic::AtomicBool = std::sync::atomic::AtomicBool::new(false);",
                function,
            )
            yield f"if let Some(chosen_mutant) = crate::switch::chosen({among}, &NOTED) {{", function
            yield "return crate::switch::apart(move || match chosen_mutant {", function
            # Never chosen. It fails to compile where the fault is the weaving's and not a mutant's.
            yield f"usize::MAX => {{ {self.text[start:stop]} }}", function
            for mutant in in_play:
                before, after = self.text[start : mutant.span.start], self.text[mutant.span.stop : stop]
                yield f"{mutant.number} => {{ {before} {mutant.replacement} {after} }}", mutant
            yield "_ => unreachable!() }); }", function
            yield self.text[start:stop], function
            written = stop
        yield self.text[written:], None


def weave(tree: Path, listed: list[dict[str, Any]]) -> list[Mutant]:
    """Rewrites the core in `tree`, which must be a copy. Mutants left out come back with an outcome."""
    by_file = defaultdict(list)
    for entry in listed:
        by_file[entry["file"]].append(entry)
    sources = {file: Source(tree / file, entries) for file, entries in by_file.items()}
    functions = [function for source in sources.values() for function in source.functions]
    for number, mutant in enumerate(mutant for function in functions for mutant in function.mutants):
        mutant.number = number

    shutil.copy(Path(__file__).with_name("switch.rs"), tree / "core/src")
    library = tree / "core/src/lib.rs"
    library.write_text(f"#![allow(warnings)]\n{library.read_text()}\nmod switch;\n")
    while True:
        for source in sources.values():
            source.write()
        at_fault = [sources[file].owners[line] for file, line in _errors(tree)]
        if not at_fault:
            return [mutant for source in sources.values() for mutant in source.mutants]
        if not any(at_fault):
            raise SystemExit(f"The core in {tree} does not compile, and no mutant is the cause.")
        for owner in at_fault:
            if isinstance(owner, Function):
                owner.give_up()
        for owner in at_fault:
            if isinstance(owner, Mutant):
                owner.outcome = owner.outcome or UNVIABLE


def _errors(tree: Path) -> Iterator[tuple[str, int]]:
    command = ["cargo", "check", "--quiet", "--locked", "-p", "aegis-authz", "--message-format=json"]
    for line in subprocess.run(command, cwd=tree, capture_output=True, text=True).stdout.splitlines():
        message = json.loads(line).get("message", {})
        if message.get("level") != "error":
            continue
        for span in filter(lambda span: span["is_primary"], message["spans"]):
            while span["expansion"]:
                span = span["expansion"]["span"]
            yield span["file_name"], span["line_start"]
