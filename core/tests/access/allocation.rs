//! Counts what this thread allocates.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use aegis_authz::Operation::{Read, Write};
use aegis_authz::{AccessControl, Document, NO_DATA};
use serde_json::json;

thread_local! {
    static CALLS: Cell<usize> = const { Cell::new(0) };
    static HELD: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call goes on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.set(CALLS.get() + 1);
        HELD.set(HELD.get() + layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD.set(HELD.get() - layout.size() as isize);
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn bytes_held<T>(make: impl FnOnce() -> T) -> isize {
    let before = HELD.get();
    let _kept = make();
    HELD.get() - before
}

#[test]
fn can_allocates_nothing() {
    let access = crate::rules(&[
        "grant role:staff //posts/*[author=$subject] *",
        "deny * /posts/*/status write",
        "deny * //pin read",
    ]);
    access.add_member("staff", "ann").unwrap();
    let data = Document::new(&json!({"posts": [{"author": "ann", "tags": [1, {"x": 2}]}]})).unwrap();
    let ask = || {
        let asked = [("/posts/0", Read), ("/posts/0", Write), ("/posts/0/tags", Write), ("/other", Read)];
        let blind = access.can(None, "/posts/0", Write, NO_DATA).unwrap();
        (asked.map(|(path, operation)| access.can("ann", path, operation, data.root()).unwrap()), blind)
    };
    ask();
    let before = CALLS.get();
    assert_eq!(ask(), ([true, false, true, false], false));
    assert_eq!(CALLS.get() - before, 0);
}

#[test]
fn a_hundred_thousand_rules_fit_50_megabytes() {
    let held = bytes_held(|| {
        let access = AccessControl::new();
        for n in 0..100_000 {
            access
                .grant(&format!("did:key:z{:047}", n / 4), &format!("/projects/p{n}/files/**"), [Read, Write])
                .unwrap();
        }
        access
    });
    assert!(held < 50_000_000, "{held}");
}

#[test]
fn a_document_is_within_three_times_its_text() {
    let posts: Vec<_> = (0..5000)
        .map(|n| json!({"id": n, "title": format!("Post {n}"), "tags": ["a", "b"], "ok": true}))
        .collect();
    let text = json!(posts).to_string();
    let held = bytes_held(|| Document::parse(&text).unwrap());
    assert!(held < 3 * text.len() as isize, "{held} for {}", text.len());
}
