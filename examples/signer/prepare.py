"""Makes the keys and the caller's right in a new folder, and prints the settings for a shell."""

import secrets
import shlex
import sys
from pathlib import Path

import aegis_authz as aegis
from aegis_authz import signer

folder = Path(sys.argv[1]).resolve()
folder.mkdir(mode=0o700)
custodian, operator, caller = (aegis.generate_identity() for _ in range(3))

passphrase = secrets.token_urlsafe()
aegis.create_storage(path=folder / "store.db", passphrase=passphrase).identities.save(custodian)

# The operator, whom the signer trusts, lets the caller ask for transfers.
right = signer.signer_capability(custodian.did, "transaction.sign")
(folder / "caller.json").write_text(aegis.export_identity(caller), encoding="utf-8")

settings = {
    "SIGNER_DID": custodian.did,
    "SIGNER_ISSUER": operator.did,
    "SIGNER_STORE": str(folder / "store.db"),
    "SIGNER_PASSPHRASE": passphrase,
    "SIGNER_AUDIT": str(folder / "audit.jsonl"),
    "CALLER_KEY": str(folder / "caller.json"),
    "CALLER_GRANT": aegis.create_ucan(operator, caller.did, [right]),
}
for name, value in settings.items():
    print(f"export {name}={shlex.quote(value)}")
