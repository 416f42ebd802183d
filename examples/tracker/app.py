"""A multi-tenant issue tracker. Every decision on an issue or a comment is in policy.json. See README.md."""

import logging
from typing import Annotated, Any, Literal

from fastapi import FastAPI, HTTPException, Query, Request
from fastapi.responses import JSONResponse
from sqlalchemy import String, cast, func, select
from sqlalchemy.orm import Session, joinedload

import aegis_authz as aegis
import links
import management
from aegis_authz.sqlalchemy import from_model, to_filter
from callers import Caller, Database, RefusedError, SignedIn
from inputs import LARGEST, NO_NUL, Id, IssueChanges, NewComment, NewIssue, Order
from models import Comment, Issue, Status
from state import policies

Issues = from_model("/issues", Issue)
Comments = from_model("/comments", Comment, related=[Issues])

if findings := policies.current().lint(collections=[Issues, Comments, management.Users]):
    raise RuntimeError(f"the policy does not fit the models: {findings}")

app = FastAPI(title="Tracker")
app.include_router(links.router)
app.include_router(management.router)


@app.get("/issues")
def list_issues(
    caller: Caller,
    session: Database,
    sort: Order = "id",
    search: Annotated[str | None, Query(pattern=NO_NUL)] = None,
    by: Literal["title", "team", "cost"] = "title",
    limit: Annotated[int, Query(ge=1, le=100)] = 20,
    offset: Annotated[int, Query(ge=0, le=LARGEST)] = 0,
) -> dict[str, Any]:
    issues, key = caller.on(Issues), sort.removeprefix("-")
    # An order or a match would reveal a hidden field, so the plan asks for those fields too.
    plan = issues.plan("read", fields=[key, by] if search else [key])
    if plan.kind == "none":
        raise HTTPException(403, "You may not list issues, or not by that field")

    query = select(Issue).where(to_filter(plan, session))
    if search:
        query = query.where(cast(getattr(Issue, by), String).icontains(search, autoescape=True))
    column = getattr(Issue, key)
    page = query.order_by(column if sort == key else column.desc(), Issue.id).limit(limit).offset(offset)
    return {
        "total": session.scalar(select(func.count()).select_from(query.subquery())),
        "items": issues.filter(session.scalars(page)),
    }


def find_issue(caller: aegis.Caller, session: Session, id: int, *, lock: bool = False) -> Issue:
    """A hidden issue answers as an absent one does. `lock` keeps it as it was judged until the commit."""
    issue = session.get(Issue, id, with_for_update=lock or None)
    if issue is None or not caller.on(Issues).can("read", issue):
        raise HTTPException(404)
    return issue


@app.get("/issues/{id}")
def read_issue(id: Id, caller: Caller, session: Database) -> Any:
    return caller.on(Issues).filter(find_issue(caller, session, id))


@app.post("/issues", status_code=201)
def create_issue(body: NewIssue, user: SignedIn, caller: Caller, session: Database) -> Any:
    issue = Issue(**body.model_dump(), org=user.org, author=user.id)
    caller.on(Issues).require_create(issue)
    session.add(issue)
    session.commit()
    return caller.on(Issues).filter(issue)


@app.patch("/issues/{id}")
def update_issue(id: Id, body: IssueChanges, caller: Caller, session: Database) -> Any:
    issue = find_issue(caller, session, id, lock=True)
    changes = body.model_dump(exclude_unset=True)
    caller.on(Issues).require_update(issue, changes)
    for name, value in changes.items():
        setattr(issue, name, value)
    session.commit()
    return caller.on(Issues).filter(issue)


@app.post("/issues/{id}/close")
def close_issue(id: Id, caller: Caller, session: Database) -> Any:
    issue = find_issue(caller, session, id, lock=True)
    caller.on(Issues).require("close", issue)
    issue.status = Status.CLOSED
    session.commit()
    return caller.on(Issues).filter(issue)


@app.get("/comments")
def list_comments(
    caller: Caller,
    session: Database,
    issue: Annotated[int | None, Query(ge=0, le=LARGEST)] = None,
    limit: Annotated[int, Query(ge=1, le=100)] = 20,
    offset: Annotated[int, Query(ge=0, le=LARGEST)] = 0,
) -> Any:
    comments = caller.on(Comments)
    query = select(Comment).where(to_filter(comments.plan("read", fields=["issue_id"]), session))
    if issue is not None:
        query = query.where(Comment.issue_id == issue)
    # The rules test each comment's issue, so `filter` needs it loaded.
    page = query.options(joinedload(Comment.issue)).order_by(Comment.id).limit(limit).offset(offset)
    return comments.filter(session.scalars(page))


@app.post("/issues/{id}/comments", status_code=201)
def create_comment(id: Id, body: NewComment, user: SignedIn, caller: Caller, session: Database) -> Any:
    issue = find_issue(caller, session, id, lock=True)
    comment = Comment(issue_id=issue.id, author=user.id, body=body.body)
    caller.on(Comments).require_create(comment, related={"issue": issue})
    comment.issue = issue
    session.add(comment)
    session.commit()
    return caller.on(Comments).filter(comment)


@app.exception_handler(aegis.AegisError)
@app.exception_handler(RefusedError)
def send_problem(_: Request, error: aegis.AegisError | RefusedError) -> JSONResponse:
    problem = error.problem if isinstance(error, RefusedError) else aegis.to_problem(error)
    if problem.status >= 500:
        logging.getLogger("tracker").error("access could not be decided", exc_info=error)
    return JSONResponse(problem.body, problem.status, problem.headers)
