//! Counts the heap. It is a program of its own, so that counting slows nothing that is timed.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use aegis_authz::Operation::{Read, Write};
use aegis_authz::{AccessControl, Document, ucan};
use aegis_authz_bench::{identities, input, report};

static CALLS: AtomicUsize = AtomicUsize::new(0);
static HELD: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: every call goes on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.fetch_add(1, Relaxed);
        HELD.fetch_add(layout.size(), Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD.fetch_sub(layout.size(), Relaxed);
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// What the work makes, and by how much a counter grew meanwhile.
fn growth<T>(counter: &AtomicUsize, work: impl FnOnce() -> T) -> (T, f64) {
    let before = counter.load(Relaxed);
    (work(), (counter.load(Relaxed) - before) as f64)
}

/// Four for each subject, whose id is as long as a DID.
fn many_rules() -> AccessControl {
    let access = AccessControl::new();
    for number in 0..100_000 {
        let (subject, selector) =
            (format!("did:key:z{:048}", number / 4), format!("/projects/p{number}/files/**"));
        access.grant(&subject, &selector, [Read, Write]).unwrap();
    }
    access
}

fn allocations_in_can(data: &Document) -> f64 {
    let access = AccessControl::new();
    access.grant("*", "/posts/*[author=$subject]", Write).unwrap();
    access.deny("*", "//secret", Write).unwrap();
    let paths: Vec<_> = (0..1000).map(|id| format!("/posts/{id}")).collect();
    let ask = || paths.iter().filter(|path| access.can("user1", path, Write, data.root()).unwrap()).count();
    // A thread's first check registers it as a reader.
    assert!((1..paths.len()).contains(&ask()));
    growth(&CALLS, ask).1
}

/// Over several times as many tokens as the cache has room for.
fn most_held_by_the_cache() -> f64 {
    let [issuer] = identities();
    let read = [ucan::tree_capability("cms", "/posts/*[status='published']", "read").unwrap()];
    let before = HELD.load(Relaxed);
    let held_after_another = |_| {
        let token = ucan::create(&issuer, issuer.did(), &read, &Default::default()).unwrap();
        assert!(ucan::verify(&token, issuer.did(), &Default::default()).unwrap().is_valid());
        HELD.load(Relaxed) - before
    };
    (0..30_000).map(held_after_another).max().unwrap() as f64
}

fn main() {
    let text = input("posts-3.4MB");
    let (document, document_bytes) = growth(&HELD, || Document::parse(&text).unwrap());
    let figures = [
        ("allocations", allocations_in_can(&document)),
        ("rules", growth(&HELD, many_rules).1 / 1e6),
        ("document", document_bytes / text.len() as f64),
        ("cache", most_held_by_the_cache() / f64::from(1 << 20)),
    ];
    report("memory", figures.map(|(name, figure)| (name, vec![figure])));
}
