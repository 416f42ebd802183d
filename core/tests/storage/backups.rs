//! Copies of a store that is in use.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;

use aegis_authz::ErrorCode::{InvalidArgument, StoreDamaged, StoreUnavailable, WrongPassphrase};
use aegis_authz::storage::{SqliteRevocationStore, Storage};

use crate::kit::*;
use crate::processes::assert_all_there;
use crate::worker::Worker;

fn names_in(folder: &Path) -> Vec<String> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn a_backup_is_one_private_file_with_every_store_still_encrypted() {
    let ((folder, path), alice, used) = (scratch(), identity(), token());
    let storage = open(&path, Some("correct horse")).unwrap();
    storage.keys.save("api", b"tell nobody").unwrap();
    storage.identities.save(&alice).unwrap();
    storage.revocations.revoke_device("did:test:before").unwrap();
    assert_eq!(verdict(&used, &storage.revocations, true), "valid");

    let (one, other) = (folder.path().join("one/copy.db"), folder.path().join("other/copy.db"));
    storage.backup(&one).unwrap();
    SqliteRevocationStore::open(&path).unwrap().backup(&other).unwrap();
    storage.revocations.revoke_device("did:test:after").unwrap();
    for copy in [one, other] {
        assert_eq!(names_in(copy.parent().unwrap()), ["copy.db"]);
        assert_eq!(copy.metadata().unwrap().permissions().mode() & 0o777, 0o600);
        assert!(!contains(&fs::read(&copy).unwrap(), "tell nobody"));
        assert_eq!(code(open(&copy, None)), Some(WrongPassphrase));
        let restored = open(&copy, Some("correct horse")).unwrap();
        assert_eq!(*restored.keys.load("api").unwrap().unwrap(), b"tell nobody");
        assert_eq!(restored.identities.list().unwrap(), [alice.did()]);
        assert_eq!(verdict(&used, &restored.revocations, true), "token_replayed");
        let revoked = ["did:test:before", "did:test:after"].map(|did| has_device(&restored.revocations, did));
        assert_eq!(revoked, [true, false]);
    }
}

#[test]
fn a_backup_beside_a_busy_writer_has_all_that_was_acknowledged_before_it() {
    let (folder, path) = scratch();
    let (storage, mut writer) = (open(&path, None).unwrap(), Worker::start(&path));
    writer.tell("write a 1000000");
    let mut acknowledged = Vec::new();
    for round in 0..5 {
        acknowledged.extend((0..10).map(|_| writer.hear().unwrap()));
        let copy = folder.path().join(format!("{round}.db"));
        storage.backup(&copy).unwrap();
        assert_all_there(&copy, &acknowledged);
    }
}

#[test]
fn a_backup_replaces_nothing() {
    let (folder, path) = scratch();
    let storage = open(&path, None).unwrap();
    let at = |name: &str| folder.path().join(name);
    fs::write(at("earlier.db"), "kept").unwrap();
    fs::write(at("crashed.db-wal"), "kept").unwrap();
    symlink(at("nowhere"), at("link.db")).unwrap();
    let before = names_in(folder.path());
    for name in ["earlier.db", "crashed.db", "link.db", "store.db", "store.db-wal", ""] {
        assert_eq!(code(storage.backup(at(name))), Some(InvalidArgument), "{name}");
    }
    assert_eq!(code(storage.backup(at("earlier.db/below.db"))), Some(StoreUnavailable));
    assert_eq!(code(Storage::in_memory().backup(at("memory.db"))), Some(InvalidArgument));
    assert_eq!((names_in(folder.path()), fs::read(at("earlier.db")).unwrap()), (before, b"kept".into()));
}

#[test]
fn a_backup_that_fails_leaves_no_file() {
    let ((_folder, path), (elsewhere, copy)) = (scratch(), scratch());
    let storage = open(&path, None).unwrap();
    storage.keys.save("large", &[7; 60_000]).unwrap();
    let full = Worker::start(&path).ask(&format!("limit 40000\nbackup {}", copy.display()));
    assert!(full.contains("the disk is full"), "{full}");
    sql(&path, "UPDATE keys SET checksum = checksum + 1");
    assert_eq!(code(storage.backup(&copy)), Some(StoreDamaged));
    assert_eq!(names_in(elsewhere.path()), [""; 0]);
}

#[test]
fn a_copy_from_vacuum_into_which_has_no_log_is_a_store_too() {
    let (folder, path) = scratch();
    open(&path, None).unwrap().revocations.revoke_device("did:test:before").unwrap();
    let copy = folder.path().join("copy.db");
    sql(&path, &format!("VACUUM INTO '{}'", copy.display()));
    open(&copy, None).unwrap().revocations.revoke_device("did:test:after").unwrap();
    assert_all_there(&copy, &["device did:test:before".into(), "device did:test:after".into()]);
}
