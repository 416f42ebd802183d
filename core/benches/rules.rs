//! A small write should cost the same in any size of database.

#![allow(missing_docs, clippy::unwrap_used)]

use std::hint::black_box;

use aegis_authz::rules::{Context, Operation, Rules};
use criterion::{Criterion, criterion_group, criterion_main};
use serde_json::{Value, json};

const RULES: &str = r#"{ "rules": { "posts": {
    ".validate": "newData.hasChildren()",
    "$id": {
        ".read": "data.child('status').val() === 'published' || data.child('author').val() === auth.uid",
        ".write": "auth !== null && data.child('author').val() === auth.uid",
        ".validate": "newData.hasChildren(['author', 'title'])",
        "title": { ".validate": "newData.isString() && newData.val().length < 100" }
    }
} } }"#;

/// Posts that come to about `bytes` as JSON.
fn database(bytes: usize) -> Value {
    let post = json!({ "author": "alice", "status": "draft", "title": "A title", "body": "x".repeat(220) });
    let count = bytes / (post.to_string().len() + r#""post-12345":,"#.len());
    Value::from_iter([("posts", Value::from_iter((0..count).map(|id| (format!("post-{id}"), post.clone()))))])
}

fn rules(criterion: &mut Criterion) {
    let rules = Rules::parse(RULES).unwrap();
    let (auth, title) = (json!({ "uid": "alice" }), json!("Another title"));
    for (size, bytes) in [("30 KB", 30_000), ("30 MB", 30_000_000)] {
        let root = database(bytes);
        let mut context = Context::default();
        (context.auth, context.root, context.new_data) = (Some(&auth), Some(&root), Some(&title));
        for (name, operation, path) in
            [("write", Operation::Write, "/posts/post-42/title"), ("read", Operation::Read, "/posts/post-42")]
        {
            let decide = || rules.evaluate(black_box(path), operation, black_box(&context)).unwrap();
            assert!(decide().allowed);
            criterion.bench_function(&format!("rules/{name}/{size}"), |bencher| bencher.iter(decide));
        }
    }
}

criterion_group!(benches, rules);
criterion_main!(benches);
