//! Where the file is, who can read it, and what it gives away.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use aegis_authz::revocation::Revocations;
use aegis_authz::signer::Swap;
use aegis_authz::storage::{RedisOptions, Storage, StorageOptions};
use aegis_authz::{ErrorCode, options};
use serde_json::{Value, json};

use crate::kit::*;
use crate::worker::Worker;

fn mode(path: impl AsRef<Path>) -> u32 {
    fs::metadata(path).unwrap().permissions().mode() & 0o777
}

fn files_in(folder: &Path) -> Vec<std::path::PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// Read by another process, since closing a file here would drop this process's locks on it.
fn bytes_in(folder: &Path) -> Vec<u8> {
    std::process::Command::new("cat").args(files_in(folder)).output().unwrap().stdout
}

#[test]
fn the_default_file_is_in_the_users_data_folder() {
    let home = tempfile::tempdir().unwrap();
    assert_eq!(Worker::start(home.path()).ask("default"), "true");
    let data = if cfg!(target_os = "macos") { "Library/Application Support" } else { ".local/share" };
    let folder = home.path().join(data).join("aegis-authz");
    assert_eq!((mode(&folder), mode(folder.join("store.db"))), (0o700, 0o600));
    assert!(!Storage::in_memory().persistent);
}

#[test]
fn the_file_and_its_log_are_private_even_if_they_were_copied_carelessly() {
    let (folder, path) = scratch();
    let modes = || files_in(folder.path()).iter().map(mode).collect::<Vec<_>>();
    let storage = open(&path, None).unwrap();
    storage.keys.save("a", b"secret").unwrap();
    assert_eq!(modes(), [0o600; 3]);
    drop(storage);
    assert_eq!(modes(), [0o600], "the last to close folds the log into the file");

    for is_empty in [false, true] {
        if is_empty {
            fs::write(&path, b"").unwrap();
        }
        fs::set_permissions(&path, Permissions::from_mode(0o666)).unwrap();
        let storage = open(&path, None).unwrap();
        assert_eq!((modes(), storage.keys.list().unwrap().is_empty()), (vec![0o600; 3], is_empty));
    }
}

#[test]
fn a_path_that_cannot_be_a_file_is_an_error_and_never_memory() {
    let (folder, path) = scratch();
    fs::write(&path, "a file").unwrap();
    for path in ["", ":memory:", "~/store.db"] {
        assert_eq!(code(open(Path::new(path), None)), Some(ErrorCode::InvalidArgument), "{path}");
    }
    for path in [folder.path(), &path.join("below.db"), &folder.path().join("nul\0.db")] {
        assert_eq!(code(open(path, None)), Some(ErrorCode::StoreUnavailable), "{path:?}");
    }
    let odd = folder.path().join("new folder/file:é.db?mode=memory");
    open(&odd, None).unwrap().keys.save("a", b"kept").unwrap();
    assert_eq!(open(&odd, None).unwrap().keys.list().unwrap(), ["a"]);
}

#[test]
fn only_a_passphrase_keeps_secrets_out_of_the_files() {
    let alice = identity();
    let exported: Value = serde_json::from_str(&alice.export().unwrap()).unwrap();
    let private_key = exported["signingKey"]["d"].as_str().unwrap();
    for passphrase in [None, Some("correct horse")] {
        let (folder, path) = scratch();
        let storage = open(&path, passphrase).unwrap();
        storage.identities.save(&alice).unwrap();
        storage.keys.save("api", b"tell nobody").unwrap();
        let seen = || {
            let bytes = bytes_in(folder.path());
            [private_key, "tell nobody", "correct horse"].map(|secret| contains(&bytes, secret))
        };
        assert_eq!(seen(), [passphrase.is_none(), passphrase.is_none(), false]);
        storage.identities.delete(alice.did()).unwrap();
        storage.keys.delete("api").unwrap();
        assert_eq!(seen(), [false; 3], "what is deleted is overwritten");
    }
}

#[test]
fn a_passphrase_keeps_a_signers_answers_out_of_the_files_too() {
    for passphrase in [None, Some("correct horse")] {
        let (folder, path) = scratch();
        let answers = open(&path, passphrase).unwrap().idempotency;
        let swap = Swap { key: "k".into(), expected: None, record: "an issued token".into(), expires_at: 9 };
        assert_eq!([(); 2].map(|()| answers.swap(&swap).unwrap()), [None, Some(swap.record.clone())]);
        assert_eq!(contains(&bytes_in(folder.path()), &swap.record), passphrase.is_none());

        drop(answers);
        sql(&path, "DELETE FROM settings");
        assert_eq!(code(open(&path, passphrase)), Some(ErrorCode::StoreDamaged));
    }
}

#[test]
fn a_secret_that_is_replaced_is_overwritten() {
    let (folder, path) = scratch();
    let storage = open(&path, None).unwrap();
    storage.keys.save("api", b"the old secret").unwrap();
    storage.keys.save("api", b"its successor").unwrap();
    let bytes = bytes_in(folder.path());
    assert_eq!(["the old secret", "its successor"].map(|secret| contains(&bytes, secret)), [false, true]);

    let backup = rusqlite::Connection::open(&path).unwrap();
    backup.execute_batch("BEGIN; SELECT count(*) FROM keys WHERE 0").unwrap();
    storage.keys.save("api", b"a third").unwrap();
    assert!(contains(&bytes_in(folder.path()), "its successor"), "a reader puts it off");
    drop((backup, storage));
    assert!(!contains(&bytes_in(folder.path()), "its successor"));
}

#[test]
fn a_verifier_needs_no_passphrase_and_does_not_decide_whether_there_is_one() {
    let (_folder, path) = scratch();
    let verifier = || Revocations::new(store_at(path.to_str().unwrap()));
    verifier().revoke_device("did:test:a").unwrap();
    let storage = open(&path, Some("correct horse")).unwrap();
    storage.revocations.revoke_device("did:test:b").unwrap();
    assert!(has_device(&storage.revocations, "did:test:a") && has_device(&verifier(), "did:test:b"));
}

#[test]
fn options_and_stores_print_no_secret() {
    let (_folder, path) = scratch();
    let given: StorageOptions =
        options::from_value(&json!({ "path": path, "passphrase": "73914628" })).unwrap();
    let redis: RedisOptions = options::from_value(&json!({ "clientKey": "73914628" })).unwrap();
    let storage = aegis_authz::storage::create_storage(&given).unwrap();
    let errors = [
        options::from_value::<StorageOptions>(&json!({ "passphrase": 73914628 })).unwrap_err(),
        options::from_value::<StorageOptions>(&json!("73914628")).unwrap_err(),
        open(&path, Some("73914628!")).unwrap_err(),
    ];
    let shown = format!("{given:?} {redis:?} {storage:?} {errors:?}");
    assert!(!shown.contains("73914628"), "{shown}");
}
