//! A verification with a million revocations stored, against one with none.
//!
//! Target: `million` within 1.5 times `none`. `seen_again` is the hardest case, since the token is cached and the
//! store is most of the cost; `first_sight` looks up keys that it has not touched lately.

#![allow(missing_docs, clippy::unwrap_used, clippy::indexing_slicing)]

#[cfg(unix)]
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/storage/server.rs"]
mod server;

use std::hint::black_box;
use std::sync::Arc;

use aegis_authz::identity::{Identity, IdentityOptions};
use aegis_authz::revocation::{MemoryRevocationStore, RevocationStore, Revocations};
use aegis_authz::storage::SqliteRevocationStore;
use aegis_authz::ucan::{self, Capability, IssueOptions, VerifyOptions};
use criterion::{BatchSize, Criterion, criterion_group, criterion_main};

const MILLION: usize = 1_000_000;

fn fill(store: &dyn RevocationStore) {
    let entry = |number| Revocations::device_entries(&format!("did:bench:{number}")).unwrap().remove(0);
    // Spread among the keys of every kind that a verification looks up.
    let kinds = [":did:", ":cid:", ":token:"];
    let mut entries: Vec<_> = (0..MILLION).map(entry).collect();
    for (entry, kind) in entries.iter_mut().zip(kinds.iter().cycle()) {
        entry.key = entry.key.replace(":did:", kind);
    }
    store.put(&entries).unwrap();
}

fn compare(
    criterion: &mut Criterion,
    name: &str,
    none: Arc<dyn RevocationStore>,
    million: Arc<dyn RevocationStore>,
) {
    fill(&*million);
    let [owner, editor, service] = [(); 3].map(|()| Identity::generate(&IdentityOptions::default()).unwrap());
    let (read, defaults) = ([Capability::new("storage://bucket/*", "file/read")], IssueOptions::default());
    let loan = ucan::create(&owner, editor.did(), &read, &defaults).unwrap();
    let new_request = || ucan::delegate(&loan, &editor, service.did(), &read, &defaults).unwrap();
    let request = new_request();

    let mut group = criterion.benchmark_group(format!("storage/{name}"));
    for (size, store) in [("none", none), ("million", million)] {
        let options =
            VerifyOptions { revocations: Some(Revocations::new(store)), ..VerifyOptions::default() };
        let verify =
            |token: &str| assert!(ucan::verify(black_box(token), owner.did(), &options).unwrap().is_valid());
        group.bench_function(format!("seen_again/{size}"), |bencher| bencher.iter(|| verify(&request)));
        group.bench_function(format!("first_sight/{size}"), |bencher| {
            bencher.iter_batched_ref(new_request, |token| verify(token), BatchSize::SmallInput);
        });
    }
    group.finish();
}

fn memory(criterion: &mut Criterion) {
    compare(
        criterion,
        "memory",
        Arc::new(MemoryRevocationStore::new()),
        Arc::new(MemoryRevocationStore::new()),
    );
}

fn sqlite(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().unwrap();
    let open = |name| Arc::new(SqliteRevocationStore::open(folder.path().join(name)).unwrap());
    compare(criterion, "sqlite", open("none.db"), open("million.db"));
    // Opening checks every row.
    let mut group = criterion.benchmark_group("storage/sqlite");
    group.sample_size(10).bench_function("open/million", |bencher| bencher.iter(|| open("million.db")));
    group.finish();
}

#[cfg(unix)]
fn redis(criterion: &mut Criterion) {
    use aegis_authz::storage::{RedisOptions, RedisRevocationStore};

    let (Some(none), Some(million)) = (server::Server::start(&[]), server::Server::start(&[])) else {
        return;
    };
    let store = |url: String| Arc::new(RedisRevocationStore::new(&url, &RedisOptions::default()).unwrap());
    compare(criterion, "redis", store(none.url()), store(million.url()));
}

#[cfg(not(unix))]
fn redis(_: &mut Criterion) {}

criterion_group!(benches, memory, sqlite, redis);
criterion_main!(benches);
