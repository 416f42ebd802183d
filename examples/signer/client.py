"""Asks the signer at URL to sign a transfer: client.py URL AMOUNT IDEMPOTENCY_KEY"""

import json
import os
import sys
import time
from pathlib import Path

import httpx

import aegis_authz as aegis
from aegis_authz import signer

url, amount, key = sys.argv[1:]
did = os.environ["SIGNER_DID"]  # From our own settings: the service cannot vouch for itself.
me = aegis.import_identity(Path(os.environ["CALLER_KEY"]).read_bytes())
client = signer.SignerClient(did, allow=["transaction.sign"])

right = signer.signer_capability(did, "transaction.sign")
token = aegis.delegate_capabilities(os.environ["CALLER_GRANT"], me, did, [right], expiration_seconds=60)
transfer = signer.TransactionSign(asset="EUR", recipient="chandlery", amount=amount)
request = client.request(transfer, token, idempotency_key=key)

for pause in (0, 0.5, 2):
    time.sleep(pause)
    # The status is not believed: only a body that passes `check` is a success.
    body = httpx.post(f"{url}/execute", json=request.to_dict(), trust_env=False).content
    response = client.check(request, body)
    if response or not response.retryable:
        break

if not response:
    sys.exit(f"{response.code}: {response.error}")
print(json.dumps(response.result.to_dict()))
