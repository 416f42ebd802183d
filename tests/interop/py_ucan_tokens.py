"""Has py-ucan issue a root token and some children of it."""

import asyncio
import json
import sys

import ucan


async def main(service, read, write):
    owner, guest = ucan.EdKeypair.generate(), ucan.EdKeypair.generate()
    root = await ucan.build(owner, guest.did(), [read], lifetime_in_seconds=600)

    async def child(capability, seconds):
        # Its `build` takes no proofs.
        payload = ucan.build_payload(guest.did(), service, [capability], lifetime_in_seconds=seconds)
        signed = await ucan.sign_with_keypair(payload.model_copy(update={"prf": [root.encode()]}), guest)
        return signed.encode()

    return {
        "owner": owner.did(),
        "root": root.encode(),
        "request": await child(read, 300),
        "greedy": await child(write, 300),
        "outliving": await child(read, 900),
    }


json.dump(asyncio.run(main(**json.load(sys.stdin))), sys.stdout)
