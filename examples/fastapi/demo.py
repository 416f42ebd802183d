"""Starts app.py on a loopback port, and calls it as an editor, a guest and a stranger."""

import os
import socket
import tempfile
import threading

import httpx
import uvicorn

import aegis_authz as aegis

service, editor, guest, stranger = (aegis.generate_identity() for _ in range(4))
everything = [aegis.tree_capability("cms", "/", "*")]
one_body = [aegis.tree_capability("cms", "/posts/launch/body", "write")]


def visit(http: httpx.Client, store: aegis.RevocationStore) -> None:
    def call(label: str, token: str, path: str = "", patch: object = None) -> None:
        headers = {"Authorization": f"Bearer {token}"}
        response = http.request("PATCH" if patch else "GET", f"/content{path}", headers=headers, json=patch)
        print(f"{label}: {response.status_code} {response.text}".strip())

    def replace(path: str) -> object:
        return [{"op": "replace", "path": path, "value": "High water at noon."}]

    call("no valid token", "nonsense", "/posts")

    as_stranger = aegis.create_ucan(stranger, service.did, everything)
    call("a stranger reads the posts", as_stranger, "/posts")
    call("a stranger reads the secrets", as_stranger, "/settings/secrets")

    loan = aegis.create_ucan(editor, guest.did, one_body)
    as_guest = aegis.delegate_capabilities(loan, guest, service.did, one_body)
    call("a guest writes what the editor lent", as_guest, patch=replace("/posts/launch/body"))
    call("the guest writes something else", as_guest, patch=replace("/posts/launch/title"))
    call("the editor reads it", aegis.create_ucan(editor, service.did, everything), "/posts/launch/body")

    store.revoke_token(loan)
    call("the guest, once the loan is revoked", as_guest, patch=replace("/posts/launch/body"))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, socket.create_server(("127.0.0.1", 0)) as listener:
        store = os.path.join(folder, "store.db")
        os.environ.update(CMS_AUDIENCE=service.did, CMS_EDITOR=editor.did, CMS_STORE=store)
        server = uvicorn.Server(uvicorn.Config("app:app", log_level="warning"))
        server.config.load()
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            with httpx.Client(
                base_url=f"http://127.0.0.1:{listener.getsockname()[1]}", trust_env=False
            ) as http:
                visit(http, aegis.SqliteRevocationStore(store))
        finally:
            server.should_exit = True
            thread.join()


if __name__ == "__main__":
    main()
