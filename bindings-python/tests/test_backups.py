"""Copies of a SQLite store, and other ways in which a process drops its locks on one."""

import contextlib
import importlib.util
import pathlib
import shutil
import sqlite3
import sys

import pytest

import aegis_authz as aegis
from support import fails, run_python

ELSEWHERE = """
import sys, aegis_authz as aegis
store = aegis.SqliteRevocationStore(sys.argv[1])
print(getattr(store, sys.argv[2])(*sys.argv[3:]))
del store
"""


def back_up_with_sqlite3(path: pathlib.Path, spare: pathlib.Path) -> None:
    with (
        contextlib.closing(sqlite3.connect(path)) as source,
        contextlib.closing(sqlite3.connect(spare / "copy.db")) as copy,
    ):
        source.backup(copy)


def copy_the_folder(path: pathlib.Path, spare: pathlib.Path) -> None:
    shutil.copytree(path.parent, spare / "copy")


def open_with_a_second_copy_of_the_package(path: pathlib.Path, spare: pathlib.Path) -> None:
    library = shutil.copy(sys.modules["aegis_authz._native"].__file__, spare)
    second = importlib.util.module_from_spec(
        importlib.util.spec_from_file_location("second._native", library)
    )
    second.__spec__.loader.exec_module(second)
    second.Revocations.sqlite(path).revoke_device("did:test:second")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse instead")
@pytest.mark.parametrize(
    "touch", [back_up_with_sqlite3, copy_the_folder, open_with_a_second_copy_of_the_package]
)
def test_a_store_outlives_the_loss_of_its_locks(touch, tmp_path, alice):
    path = tmp_path / "live" / "store.db"
    first, theirs, ours = (aegis.create_ucan(alice, alice.did, []) for _ in range(3))
    store = aegis.SqliteRevocationStore(path)
    store.revoke_token(first)
    touch(path, tmp_path)
    run_python(ELSEWHERE, path, "prune")
    run_python(ELSEWHERE, path, "revoke_token", theirs)
    assert store.is_revoked(theirs)
    store.revoke_token(ours)
    assert run_python(ELSEWHERE, path, "is_revoked", ours) == "True"
    del store
    assert all(map(aegis.SqliteRevocationStore(path).is_revoked, [first, theirs, ours]))


def test_a_backup_opens_as_the_store_did_and_replaces_nothing(tmp_path, token):
    storage = aegis.create_storage(path=tmp_path / "store.db", passphrase="tide table")
    storage.keys.save("api", b"secret")
    storage.revocations.revoke_token(token)
    storage.backup(tmp_path / "one.db")
    aegis.SqliteRevocationStore(tmp_path / "store.db").backup(str(tmp_path / "other.db"))
    for name in ("one.db", "other.db"):
        copy = aegis.create_storage(path=tmp_path / name, passphrase="tide table")
        assert (copy.keys.load("api"), copy.revocations.is_revoked(token)) == (b"secret", True)
    for path in (tmp_path / "one.db", 7):
        with fails("invalid_argument"):
            storage.backup(path)
