//! Large requests of ordinary applications, which the budget must let through.

use aegis_authz::limits::{REQUEST_STEPS, steps_of_last_call};
use aegis_authz::{AccessControl, Operation, Operations};
use serde_json::{Value, json};

use crate::meter::once;
use crate::request::{Question, Request, capability, lattice};

fn posts(count: usize) -> Value {
    let post =
        |n| json!({ "status": "draft", "words": n, "title": format!("Post {n}"), "tags": ["tides", "moon"] });
    (0..count).map(|n| (format!("p{n}"), post(n))).collect()
}

fn each(count: usize, operation: impl Fn(usize) -> Value) -> Question {
    Question::Patch((0..count).map(operation).collect())
}

pub fn run() -> bool {
    let access = AccessControl::new();
    access.grant("*", "/", Operations::ALL).unwrap();
    // It makes every call look at every node.
    access.deny("*", "//secret", Operations::ALL).unwrap();
    let data: &Value = Box::leak(Box::new(
        json!({ "posts": posts(100_000), "few": posts(10_000), "list": vec![0; 100_000] }),
    ));

    let chain = |links: usize, selectors: &dyn Fn(usize) -> Vec<String>| {
        Some(lattice(&vec![1; links], 0, true, |row, _| {
            selectors(row).iter().map(|it| capability(it)).collect()
        }))
    };
    let plain = |links| chain(links, &|_| vec!["/".into()]);
    let tests = ["status='draft'", "words>=0 and contains(tags,'moon')", "matches(title,'^Post [0-9]+')"];
    let tested = || chain(3, &|row| vec![format!("/posts/*[{}]", tests[row])]);
    let listed = chain(2, &|_| (0..500).map(|n| format!("/posts/p{n}")).collect());
    let lenders = lattice(&[200, 1], 0, true, |row, n| {
        json!([capability(&if row == 0 { format!("/posts/p{n}") } else { "/".into() })])
    });
    let retitle = |n| json!({ "op": "replace", "path": format!("/posts/p{n}/title"), "value": "Post 0" });
    let requests = [
        ("Filter 100,000 posts, three links with predicates", tested(), Question::Filter),
        ("Filter 100,000 posts, eight links", plain(8), Question::Filter),
        ("Filter 100,000 posts, 500 of them lent by name", listed, Question::Filter),
        ("Filter 100,000 posts, one from each of 200 lenders", Some(lenders), Question::Filter),
        ("Delete 100,000 posts", plain(2), Question::Authorize("/posts".into(), Operation::Delete)),
        ("10,000 replacements", plain(2), each(10_000, retitle)),
        ("10,000 replacements, three links with predicates", tested(), each(10_000, retitle)),
        (
            "10,000 inserts at the front",
            plain(2),
            each(10_000, |n| json!({ "op": "add", "path": "/list/0", "value": n })),
        ),
        ("Merge 12,000 new posts", plain(2), Question::Patch(json!({ "new": posts(12_000) }))),
        ("Write 10,000 posts back", plain(2), Question::Write("/few".into(), posts(10_000))),
        ("Write 100,000 posts back", plain(2), Question::Write("/posts".into(), posts(100_000))),
        ("Write 100,000 numbers", plain(2), Question::Write("/new".into(), json!(vec![1; 100_000]))),
        ("Write 500,000 numbers, no token", None, Question::Write("/new".into(), json!(vec![1; 500_000]))),
        (
            "Move 100,000 posts, no token",
            None,
            each(1, |_| json!({ "op": "move", "from": "/posts", "path": "/old" })),
        ),
        ("Move 10,000 posts", plain(2), each(1, |_| json!({ "op": "move", "from": "/few", "path": "/old" }))),
    ];
    let rows = requests.into_iter().map(|(name, token, question)| {
        let request = Request { access: access.clone(), token, question, data, summary: String::new() };
        let (answer, seconds, _) = once(|| request.ask());
        let row = format!("{:.0} | {}", seconds * 1e3, 100 * steps_of_last_call() / REQUEST_STEPS.most());
        (name, if answer == Ok(true) { Ok(row) } else { Err(format!("{answer:?} {row}")) })
    });
    crate::table(&["Honest request", "CPU ms", "% of a mebibyte's budget"], rows)
}
