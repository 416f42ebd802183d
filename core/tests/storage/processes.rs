//! Several processes on one store, some of which die.

use std::path::Path;
use std::time::Duration;

use aegis_authz::revocation::Revocations;
use aegis_authz::ucan;
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::kit::*;
use crate::server::Server;
use crate::worker::{Worker, secret_of};

pub fn assert_all_there(path: &Path, acknowledged: &[String]) {
    let storage = open(path, None).unwrap();
    for line in acknowledged {
        match line.split_once(' ') {
            Some(("key", name)) => assert_eq!(storage.keys.load(name), Ok(Some(secret_of(name).into()))),
            Some(("device", did)) => assert!(has_device(&storage.revocations, did), "{did} is lost"),
            _ => panic!("the writer said: {line}"),
        }
    }
}

/// The acknowledgements, and the worker's last word.
pub fn until_end(worker: &mut Worker) -> (Vec<String>, String) {
    let mut acknowledged = Vec::new();
    loop {
        match worker.hear().expect("the worker died") {
            end if end.starts_with("end") => return (acknowledged, end),
            line => acknowledged.push(line),
        }
    }
}

#[test]
fn two_hundred_kills_lose_nothing_that_was_acknowledged() {
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[6; 32]);
    let mut total = 0;
    for _file in 0..10 {
        let (_folder, path) = scratch();
        let mut acknowledged = Vec::new();
        for round in 0..20 {
            let mut writer = Worker::start(&path);
            writer.tell(&format!("write {round} 1000000"));
            // With no write to wait for, the kill falls while the file is being made, or recovered.
            let writes = if round < 2 { 0 } else { random.next_u32() % 5 };
            acknowledged.extend((0..writes).map(|_| writer.hear().expect("the writer died")));
            let longest = if writes == 0 { 15_000 } else { 4_000 };
            std::thread::sleep(Duration::from_micros(random.next_u64() % longest));
            writer.kill();
            acknowledged.extend(std::iter::from_fn(|| writer.hear()));
        }
        assert_all_there(&path, &acknowledged);
        total += acknowledged.len();
    }
    assert!(total > 300, "only {total} writes were acknowledged");
}

#[test]
fn four_processes_make_and_write_one_file_without_loss() {
    for count in [150, 2, 2, 2, 2, 2] {
        let (_folder, path) = scratch();
        let mut writers: Vec<_> = (0..4).map(|_| Worker::start(&path)).collect();
        for (number, writer) in writers.iter_mut().enumerate() {
            writer.tell(&format!("write {number} {count}"));
        }
        for writer in &mut writers {
            let (acknowledged, end) = until_end(writer);
            assert_eq!((acknowledged.len(), end.as_str()), (2 * count, "end"));
            assert_all_there(&path, &acknowledged);
        }
        assert_eq!(open(&path, None).unwrap().keys.list().unwrap().len(), 4 * count);
    }
}

fn through_sqlite_and_redis(test: fn(&str)) {
    let (_folder, path) = scratch();
    test(path.to_str().unwrap());
    if let Some(server) = Server::start(&[]) {
        test(&server.url());
    }
}

#[test]
fn a_token_revoked_in_one_process_is_refused_at_once_by_another_and_so_is_its_twin() {
    through_sqlite_and_redis(|place| {
        let (revocations, mut verifier) = (Revocations::new(store_at(place)), Worker::start(place));
        for way in ["token", "cid", "twin's cid", "device"].repeat(3) {
            let token = token();
            let mut verdicts = || [&token, &twin(&token)].map(|one| verifier.ask(&format!("verify {one}")));
            assert_eq!(verdicts(), ["valid"; 2]);
            let parsed = ucan::parse(&token).unwrap();
            let revoked = match way {
                "token" => revocations.revoke_token(&token),
                "cid" => revocations.revoke_token(&parsed.cid()),
                "twin's cid" => revocations.revoke_token(&ucan::parse(&twin(&token)).unwrap().cid()),
                _ => revocations.revoke_device(&parsed.payload().iss),
            };
            revoked.unwrap();
            let expected = if way == "device" { "device_revoked" } else { "token_revoked" };
            assert_eq!(verdicts(), [expected; 2], "by {way} through {place}");
        }
    });
}

#[test]
fn of_fifty_replays_from_five_processes_exactly_one_passes() {
    through_sqlite_and_redis(|place| {
        let mut workers: Vec<_> = (0..5).map(|_| Worker::start(place)).collect();
        for _ in 0..3 {
            let order = format!("replay {} 10", token());
            workers.iter_mut().for_each(|worker| worker.tell(&order));
            let passed = workers.iter_mut().map(|worker| worker.hear().unwrap().parse::<usize>().unwrap());
            assert_eq!(passed.sum::<usize>(), 1, "through {place}");
        }
    });
}

#[test]
fn a_store_that_was_opened_before_a_fork_serves_both_sides() {
    through_sqlite_and_redis(|place| {
        assert_eq!(Worker::start(place).ask("fork"), "parent true, child true, kept true", "through {place}");
    });
}
