"""A custodial signer over HTTP. See README.md."""

import json
import os
import threading

from fastapi import FastAPI, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

import aegis_authz as aegis
from aegis_authz import signer

LONGEST_BODY = 2 * 1024 * 1024

storage = aegis.create_storage(path=os.environ["SIGNER_STORE"], passphrase=os.environ["SIGNER_PASSPHRASE"])
identity = storage.identities.load(os.environ["SIGNER_DID"])
if identity is None:
    raise SystemExit("SIGNER_DID is not in the store: make it with prepare.py")

auditing = threading.Lock()


def audit(event: signer.AuditEvent) -> None:
    """If this raises, the signature is withheld."""
    with auditing, open(os.environ["SIGNER_AUDIT"], "a", encoding="utf-8") as log:
        print(json.dumps(event.to_dict()), file=log, flush=True)
        os.fsync(log.fileno())


custodian = signer.CustodialSigner(
    identity,
    issuers=[os.environ["SIGNER_ISSUER"]],
    allow=signer.Allowlist(
        transaction_sign=signer.TransactionLimits(recipients=["chandlery"], assets={"EUR": "100"})
    ),
    revocations=storage.revocations,
    idempotency=storage.idempotency,
    audit=audit,
)
app = FastAPI()


@app.post("/execute")
async def execute(request: Request) -> JSONResponse:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > LONGEST_BODY:
            break  # The signer refuses it for its size.
    response = await run_in_threadpool(custodian.execute, bytes(body))
    status = 200 if response else 503 if response.retryable else 403
    return JSONResponse(response.to_dict(), status)


@app.get("/health")
def health() -> JSONResponse:
    response = custodian.health()
    return JSONResponse(response.to_dict(), 200 if response else 503)


@app.get("/metadata")
def metadata() -> JSONResponse:
    return JSONResponse(custodian.metadata().to_dict())
