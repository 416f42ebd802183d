//! Forking while other threads use everything that has a lock.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use aegis_authz::signer::Swap;
use aegis_authz::storage::Storage;
use aegis_authz::{AccessControl, fork, ucan};

use crate::kit::*;
use crate::worker::Worker;

/// Whether each child could do all the jobs, which other threads of its parent were doing at the time.
fn children_finish(forks: usize, jobs: &[&(dyn Fn() + Sync)]) -> bool {
    let done = AtomicBool::new(false);
    let child_finishes = || {
        fork::pause();
        // SAFETY: the child runs only our jobs, and leaves by `_exit`, or by the alarm if it hangs.
        unsafe {
            let (child, mut status) = (libc::fork(), -1);
            fork::resume();
            if child == 0 {
                libc::alarm(30);
                libc::_exit(
                    catch_unwind(AssertUnwindSafe(|| jobs.iter().for_each(|job| job()))).is_err().into(),
                );
            }
            libc::waitpid(child, &mut status, 0);
            status == 0
        }
    };
    std::thread::scope(|threads| {
        for job in jobs {
            threads.spawn(|| {
                while !done.load(SeqCst) {
                    job();
                    std::thread::yield_now();
                }
            });
        }
        let all = (0..forks).all(|_| child_finishes());
        done.store(true, SeqCst);
        all
    })
}

/// Runs in a worker, so that the children inherit nothing from other tests.
pub fn while_busy(place: &str) -> bool {
    let storage = if place == "memory" { Storage::in_memory() } else { open(place.as_ref(), None).unwrap() };
    let (access, revoked) = (AccessControl::new(), token());
    storage.revocations.revoke_token(&revoked).unwrap();
    let swap = Swap { key: "k".into(), expected: None, record: "r".into(), expires_at: 9 };
    children_finish(
        30,
        &[
            &|| assert_eq!(verdict(&revoked, &storage.revocations, false), "token_revoked"),
            &|| {
                storage.revocations.revoke_device("did:test:a").unwrap();
                storage.keys.delete("name").unwrap();
                storage.idempotency.swap(&swap).unwrap();
            },
            &|| {
                (0..50).for_each(|_| access.add_member("editors", "ann").unwrap());
                ucan::clear_cache();
            },
        ],
    )
}

#[test]
fn a_child_finds_no_lock_held_by_a_thread_that_it_does_not_have() {
    let (_folder, path) = scratch();
    for place in ["memory", path.to_str().unwrap()] {
        assert_eq!(Worker::start(place).ask("busy forks"), "true", "in {place}");
    }
}
