"""What `AccessControl` answers."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from ._shapes import Shaped

Operation: TypeAlias = Literal["read", "write", "delete", "admin"]


@dataclass(frozen=True, slots=True)
class Verdict:
    """True only if `allowed` is."""

    allowed: bool
    reason: str

    def __bool__(self) -> bool:
        return self.allowed


@dataclass(frozen=True, slots=True)
class ChangeDecision(Verdict):
    """The answer about a write or a patch, true only if all is allowed. It is safe to show the caller."""

    denied: list[str]


@dataclass(frozen=True, slots=True, kw_only=True)
class Constraints(Shaped):
    """Further conditions on a grant: a signed-in caller, and writes only where nothing is yet."""

    require_auth: bool = False
    create_only: bool = False


@dataclass(frozen=True, slots=True)
class Rule:
    """A grant or a deny as it is stored. `expires_at` is in Unix milliseconds."""

    id: str
    effect: Literal["grant", "deny"]
    subject: str
    selector: str
    operations: list[Operation]
    priority: int
    expires_at: int | None = None
    except_: list[str] = field(default_factory=list)
    exact: bool = False
    description: str | None = None
    constraints: Constraints = field(default_factory=Constraints)


@dataclass(frozen=True, slots=True)
class RuleTrace:
    """Whether one rule counts at the node, and whether it gave the verdict. `code` and `why` say why."""

    rule: Rule
    covers: bool
    decided: bool
    code: str
    why: str


@dataclass(frozen=True, slots=True)
class Explanation(Verdict):
    """A decision with every rule for its subject and operation, strongest first. True only if allowed."""

    rules: list[RuleTrace]
    rule: str | None = None


@dataclass(frozen=True, slots=True)
class WhoCan:
    """The named subjects who are allowed, and whether anonymous and other signed-in callers are.

    It is false if nobody is.
    """

    subjects: list[str]
    anonymous: bool
    authenticated: bool

    def __bool__(self) -> bool:
        return bool(self.subjects) or self.anonymous or self.authenticated


@dataclass(frozen=True, slots=True)
class Finding:
    """A likely mistake in the rule whose id is `rule`."""

    code: str
    message: str
    rule: str
