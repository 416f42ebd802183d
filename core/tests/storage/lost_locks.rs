//! A process that closes any descriptor of a file loses its POSIX locks on it, and so SQLite's.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use aegis_authz::ErrorCode;

use crate::kit::*;
use crate::processes::{assert_all_there, until_end};
use crate::worker::{Worker, secret_of};

fn read_every_file(folder: &Path) {
    for entry in fs::read_dir(folder).unwrap() {
        let _ = fs::File::open(entry.unwrap().path());
    }
}

#[test]
#[cfg(target_os = "linux")]
fn no_other_process_takes_itself_for_the_last_user() {
    let (folder, path) = scratch();
    let storage = open(&path, None).unwrap();
    storage.revocations.revoke_device("did:test:before").unwrap();
    read_every_file(folder.path());
    let mut other = Worker::start(&path);
    assert_eq!(other.ask("plain 1"), "done");
    other.tell("write other 1");
    let (mut acknowledged, _) = until_end(&mut other);

    assert!(has_device(&storage.revocations, "did:test:other-0"));
    assert_eq!(storage.keys.list().unwrap(), ["did:test:other-0"]);
    storage.revocations.revoke_device("did:test:after").unwrap();
    drop(storage);
    acknowledged.extend(["device did:test:before".into(), "device did:test:after".into()]);
    assert_all_there(&path, &acknowledged);
}

/// The plain writer knows only SQLite's own locks, as an earlier release does.
#[test]
#[cfg(target_os = "linux")]
fn locks_that_are_lost_in_the_middle_of_reads_and_writes_lose_nothing() {
    let (folder, path) = scratch();
    let storage = open(&path, None).unwrap();
    storage.revocations.revoke_device("did:test:first").unwrap();
    let (mut plain, mut ours, done) = (Worker::start(&path), Worker::start(&path), AtomicBool::new(false));
    plain.tell("plain 150");
    ours.tell("write other 75");
    let until_done = |work: &dyn Fn()| {
        while !done.load(SeqCst) {
            work();
            std::thread::yield_now();
        }
    };
    let write = |number| {
        let name = format!("did:test:here-{number}");
        storage.keys.save(&name, b"replaced")?;
        storage.keys.save(&name, &secret_of(&name))?;
        storage.revocations.revoke_device(&name).map(|()| [format!("key {name}"), format!("device {name}")])
    };
    let written = std::thread::scope(|threads| {
        threads.spawn(|| until_done(&|| read_every_file(folder.path())));
        threads.spawn(|| until_done(&|| assert!(has_device(&storage.revocations, "did:test:first"))));
        let written: aegis_authz::Result<Vec<_>> = (0..75).map(write).collect();
        done.store(true, SeqCst);
        written
    });
    let (theirs, end) = until_end(&mut ours);
    assert_eq!((plain.hear().as_deref(), end.as_str()), (Some("done"), "end"));
    drop(storage);
    assert_all_there(&path, &[theirs, written.unwrap().concat()].concat());
    let count = "SELECT count(*) FROM plain";
    assert_eq!(rusqlite::Connection::open(&path).unwrap().query_row(count, [], |row| row.get(0)), Ok(150));
}

#[test]
fn a_store_whose_log_is_removed_stops_answering_until_it_is_opened_again() {
    for name in ["store.db-wal", "store.db-shm"] {
        let (folder, path) = scratch();
        open(&path, None).unwrap().revocations.revoke_device("did:test:before").unwrap();
        let storage = open(&path, None).unwrap();
        fs::remove_file(folder.path().join(name)).unwrap();
        let mut other = Worker::start(&path);
        assert_eq!(other.ask(&format!("verify {}", token())), "valid");

        assert_eq!(verdict(&token(), &storage.revocations, false), "store_unavailable");
        assert_eq!(code(storage.keys.save("a", b"b")), Some(ErrorCode::StoreUnavailable));
        assert_eq!(code(open(&path, None)), Some(ErrorCode::StoreUnavailable));
        drop((storage, other));
        assert_all_there(&path, &["device did:test:before".into()]);
    }
}
