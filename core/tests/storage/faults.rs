//! A file that cannot be used gives a clear error, and stays as it was.

use std::fs;
use std::path::Path;

use aegis_authz::ErrorCode::{self, *};
use aegis_authz::revocation::Revocations;
use aegis_authz::storage::SqliteRevocationStore;

use crate::kit::*;
use crate::processes::{assert_all_there, until_end};
use crate::worker::Worker;

fn fill(path: &Path, passphrase: Option<&str>) {
    let storage = open(path, passphrase).unwrap();
    storage.keys.save("api", b"tell nobody").unwrap();
    storage.revocations.revoke_device("did:test:lost").unwrap();
}

#[track_caller]
fn assert_refused_untouched(path: &Path, passphrase: Option<&str>, expected: ErrorCode, words: &str) {
    let before = fs::read(path).unwrap();
    let error = open(path, passphrase).unwrap_err();
    assert!(error.code() == expected && error.to_string().contains(words), "{error:?}");
    assert!(!error.to_string().contains("tell nobody"));
    assert!(fs::read(path).unwrap() == before, "the file was changed");
}

#[test]
fn a_wrong_missing_or_needless_passphrase() {
    let (_folder, path) = scratch();
    fill(&path, Some("correct horse"));
    assert_refused_untouched(&path, Some("correct horse "), WrongPassphrase, "is not the store's");
    assert_refused_untouched(&path, None, WrongPassphrase, "needs its passphrase");
    assert_refused_untouched(&path, Some(""), InvalidArgument, "empty");
    assert_eq!(
        *open(&path, Some("correct horse")).unwrap().keys.load("api").unwrap().unwrap(),
        b"tell nobody"
    );
    sql(&path, "DELETE FROM settings");
    assert_refused_untouched(&path, None, StoreDamaged, "how its keys are protected");

    let (_folder, path) = scratch();
    fill(&path, None);
    assert_refused_untouched(&path, Some("correct horse"), WrongPassphrase, "not encrypted");
}

#[test]
fn a_refused_opening_does_not_fold_in_the_log_of_a_killed_writer() {
    let (_folder, path) = scratch();
    let mut writer = Worker::start(&path);
    writer.tell("write a 1000000");
    let acknowledged = [writer.hear().unwrap(), writer.hear().unwrap()];
    writer.kill();
    assert_refused_untouched(&path, Some("correct horse"), WrongPassphrase, "not encrypted");
    assert_all_there(&path, &acknowledged);
}

#[test]
fn a_newer_format_is_refused_also_by_a_process_that_has_the_file_open() {
    let (_folder, path) = scratch();
    let storage = open(&path, None).unwrap();
    sql(&path, "PRAGMA user_version = 2");
    assert_eq!(code(storage.keys.save("a", b"b")), Some(UnsupportedVersion));
    assert_eq!(verdict(&token(), &storage.revocations, false), "store_unavailable");
    drop(storage);
    assert_refused_untouched(&path, None, UnsupportedVersion, "format version 2");
    assert_eq!(code(SqliteRevocationStore::open(&path)), Some(UnsupportedVersion));
}

#[test]
fn another_kind_of_file_or_one_cut_short() {
    let (_folder, path) = scratch();
    fill(&path, None);
    let whole = fs::read(&path).unwrap();
    let text = b"tell nobody\n".repeat(100);
    let cuts = [1, 15, 99, 4096, whole.len() / 2].map(|length| &whole[..length]);
    for bytes in [&text[..], b"\n", &[0; 8192]].into_iter().chain(cuts) {
        let (_folder, path) = scratch();
        fs::write(&path, bytes).unwrap();
        assert_refused_untouched(&path, None, StoreDamaged, "damaged");
    }
    let (_folder, path) = scratch();
    sql(&path, "CREATE TABLE invoices (total)");
    assert_refused_untouched(&path, None, StoreDamaged, "another kind of file");
}

#[test]
fn no_flipped_bit_loses_a_revocation_or_changes_a_key_unnoticed() {
    let (_folder, path) = scratch();
    fill(&path, None);
    let whole = fs::read(&path).unwrap();
    let starts_a_page = |at: usize| at % 4096 < 12 || at < 128;
    let is_schema = |at: usize| (128..4096).contains(&at);
    let places = (0..whole.len())
        .filter(|at| starts_a_page(*at) || whole[*at] != 0 && (!is_schema(*at) || at % 3 == 0));
    let mut refused = 0;
    for at in places {
        let (_folder, path) = scratch();
        let mut bytes = whole.clone();
        bytes[at] ^= 1 << (at % 8);
        fs::write(&path, &bytes).unwrap();
        match open(&path, None) {
            Ok(storage) => {
                assert!(has_device(&storage.revocations, "did:test:lost"), "byte {at}");
                assert_eq!(*storage.keys.load("api").unwrap().unwrap(), b"tell nobody", "byte {at}");
            }
            Err(error) => {
                assert!([StoreDamaged, UnsupportedVersion].contains(&error.code()), "byte {at}: {error}");
                assert!(fs::read(&path).unwrap() == bytes, "byte {at}: the file was changed");
                refused += 1;
            }
        }
    }
    assert!(refused > 200, "only {refused} were refused");
}

#[test]
fn a_disk_with_no_room() {
    let (_folder, path) = scratch();
    fill(&path, None);
    let before = fs::read(&path).unwrap();
    let write_with_room = |bytes: usize| {
        let mut writer = Worker::start(&path);
        writer.tell(&format!("limit {bytes}\nwrite {bytes} 1000"));
        let (acknowledged, end) = until_end(&mut writer);
        assert!(end.starts_with("end store_unavailable") && end.contains("the disk is full"), "{end}");
        acknowledged
    };
    assert_eq!(write_with_room(0), [""; 0]);
    assert!(fs::read(&path).unwrap() == before);

    let acknowledged = write_with_room(200_000);
    assert_all_there(&path, &acknowledged);
    let saved = acknowledged.iter().filter(|line| line.starts_with("key")).count();
    assert!(saved > 0);
    assert_eq!(
        open(&path, None).unwrap().keys.list().unwrap().len(),
        1 + saved,
        "the failed write left nothing"
    );
}

#[test]
fn a_file_that_is_removed_or_replaced_while_open_stops_answering() {
    let (folder, path) = scratch();
    let (stale, token) = (Revocations::new(store_at(path.to_str().unwrap())), token());
    assert_eq!(verdict(&token, &stale, false), "valid");
    fs::remove_dir_all(folder.path()).unwrap();
    assert_eq!(verdict(&token, &stale, false), "store_unavailable");
    let fresh = open(&path, None).unwrap().revocations;
    fresh.revoke_token(&token).unwrap();
    assert_eq!(verdict(&token, &stale, false), "store_unavailable");
    drop(stale);
    assert_eq!(Worker::start(&path).ask(&format!("verify {token}")), "token_revoked");
}
