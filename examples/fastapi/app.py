"""A content API that is guarded by bearer UCANs. See README.md."""

import json
import os
import threading
from pathlib import Path
from typing import Annotated, Any

from fastapi import Depends, FastAPI, HTTPException, Request
from fastapi.responses import JSONResponse
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

import aegis_authz as aegis

CMS = Path(__file__).resolve().parent.parent / "cms"

content = json.loads((CMS / "data.json").read_bytes())
writing = threading.Lock()

access = aegis.AccessControl()
access.import_rules((CMS / "policy.json").read_bytes())
access.add_member("editors", os.environ["CMS_EDITOR"])

gate = aegis.Authorizer(
    audience=os.environ["CMS_AUDIENCE"],
    tree="cms",
    access=access,
    revocations=aegis.SqliteRevocationStore(os.environ["CMS_STORE"]),
)
app = FastAPI()


# FastAPI runs a plain `def` on a thread, so checking signatures and the store holds up no other request.
def authenticate(bearer: Annotated[HTTPAuthorizationCredentials, Depends(HTTPBearer())]) -> aegis.Caller:
    caller = gate.authenticate(bearer.credentials, keep_indexes=True)
    if refusal := caller.refusal:
        if refusal.code == "store_unavailable":
            raise HTTPException(503, {"code": refusal.code})
        detail = {"code": refusal.code, "reason": refusal.error}
        raise HTTPException(401, detail, headers={"WWW-Authenticate": "Bearer"})
    return caller


async def json_body(request: Request) -> Any:
    # Unlike `json.loads`, this refuses a repeated key and NaN.
    return aegis.Document.parse(await request.body()).to_value()


Caller = Annotated[aegis.Caller, Depends(authenticate)]


@app.get("/content/{path:path}")
def read(path: str, caller: Caller) -> Any:
    """The part of a node that the caller may read."""
    data = content
    visible = caller.filter(data)
    if visible is not None and aegis.path_exists(visible, path):
        return aegis.get_value(visible, path)
    caller.require(path, "read", data)
    raise HTTPException(404)


@app.patch("/content", status_code=204)
def change(caller: Caller, patch: Annotated[Any, Depends(json_body)]) -> None:
    """Apply a JSON Patch, if the caller may make every change in it."""
    global content
    if not isinstance(patch, list):
        raise HTTPException(400, {"reason": "the body must be a JSON Patch"})
    # The verdict is about this very data, so nothing may change it between the check and the write.
    with writing:
        content = caller.apply_patch(patch, content)


@app.exception_handler(aegis.AccessDeniedError)
def forbidden(_: Request, error: aegis.AccessDeniedError) -> JSONResponse:
    return JSONResponse({"detail": {"reason": error.verdict.reason, "denied": error.verdict.denied}}, 403)


@app.exception_handler(aegis.TokenError)
def expired_meanwhile(_: Request, error: aegis.TokenError) -> JSONResponse:
    detail = {"code": error.code, "reason": error.message}
    return JSONResponse({"detail": detail}, 401, headers={"WWW-Authenticate": "Bearer"})


@app.exception_handler(aegis.InputError)
def bad_request(_: Request, error: aegis.InputError) -> JSONResponse:
    return JSONResponse({"detail": {"code": error.code, "reason": str(error)}}, 400)
