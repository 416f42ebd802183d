"""Firebase-style rules."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from . import _native
from ._errors import wrong_type
from ._selector import Path
from ._shapes import build, builder, each
from ._verdicts import Verdict


@dataclass(frozen=True, slots=True)
class RuleExpression:
    """One `.read`, `.write` or `.validate`, and where it stands, such as `/posts/$id`."""

    path: str
    kind: Literal["read", "write", "validate"]
    expression: str


@dataclass(frozen=True, slots=True)
class TraceEntry:
    """One try of a rule at the node `path`. `failed` is the sub-expression that was false or gave `error`."""

    rule: RuleExpression
    path: str
    outcome: Literal["true", "false", "error"]
    failed: str | None = None
    error: str | None = None


@dataclass(frozen=True, slots=True)
class RulesDecision(Verdict):
    """The answer of Firebase-style rules, true only if allowed. It has a `trace` if you asked to explain."""

    trace: list[TraceEntry] | None = None


_trace = each(builder(TraceEntry, rule=builder(RuleExpression)))


class Rules:
    """Compiled rules, from `parse_rules` or `rules()`. Threads can share them."""

    __slots__ = ("_native",)

    def __init__(self, native: _native.Rules) -> None:
        self._native = native

    def to_dict(self) -> dict[str, Any]:
        """The rules as `{"rules": ...}`, without a file's comments."""
        return self._native.to_dict()

    def list(self) -> list[RuleExpression]:
        """Every rule, in the order of the file."""
        return each(builder(RuleExpression))(self._native.list())


class RulesBuilder:
    """Collects rules path by path. Each call changes this builder and returns it."""

    __slots__ = ("_native",)

    def __init__(self) -> None:
        self._native = _native.RulesBuilder()

    def path(self, path: str) -> "RulesBuilder":
        """Set the place of the rules that follow, such as `/posts/$id`. At first it is the root."""
        self._native.path(path)
        return self

    def read(self, rule: str | bool) -> "RulesBuilder":
        """Add a `.read`."""
        self._native.read(rule)
        return self

    def write(self, rule: str | bool) -> "RulesBuilder":
        """Add a `.write`."""
        self._native.write(rule)
        return self

    def validate(self, rule: str | bool) -> "RulesBuilder":
        """Add a `.validate`."""
        self._native.validate(rule)
        return self

    def build(self) -> Rules:
        """Compile the rules. This is where a mistake in them is raised."""
        return Rules(self._native.build())


def rules() -> RulesBuilder:
    """Start a set of rules: `rules().path("/posts/$id").read(True).build()`."""
    return RulesBuilder()


def parse_rules(source: str | bytes | Mapping[str, Any]) -> Rules:
    """Compile a rules file's text or bytes, or a `{"rules": ...}` mapping."""
    return Rules(_native.Rules(source))


def evaluate_rules(
    rules: Rules,
    path: Path,
    operation: Literal["read", "write", "delete", "update"],
    *,
    auth: object = None,
    resource: object = ...,
    root: object = ...,
    new_data: object = ...,
    query: object = ...,
    now: float | datetime | None = None,
    explain: bool = False,
) -> RulesDecision:
    """Decide one request. `now` is in Unix milliseconds.

    `auth` holds the caller's claims, `resource` is the stored value at `path`, and `root` is the whole
    database. For these data, `None` is JSON's null; a rule that reads one that was left out fails.
    """
    if not isinstance(rules, Rules):
        raise wrong_type("rules", "the result of parse_rules", rules)
    facts = (root, resource, auth, new_data, query)
    shape = rules._native.evaluate(path, operation, facts, explain, {"now": now})
    return build(RulesDecision, shape, trace=_trace)
