//! Whether checks stay flat in the number of rules, and walks linear in the document.

#![allow(clippy::unwrap_used, missing_docs)]

use std::hint::black_box;

use aegis_authz::Operation::{Read, Write};
use aegis_authz::{AccessControl, Document, NO_DATA, Selector, Who};
use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use serde_json::json;

/// Forty rules for the caller, and more that `other` makes from a number.
fn policy(size: usize, other: fn(usize) -> (String, String)) -> AccessControl {
    let access = AccessControl::new();
    for n in 0..size {
        let (subject, selector) =
            if n < 40 { ("ann".into(), format!("/projects/p{n}/files/**")) } else { other(n) };
        access.grant(&subject, &selector, [Read, Write]).unwrap();
    }
    access
}

fn checks(criterion: &mut Criterion) {
    let other_subjects = |n| (format!("user{n}"), "/projects/p1/files/**".to_owned());
    let other_paths = |n| ("ann".to_owned(), format!("/projects/p{n}/files/**"));
    let paths: Vec<_> = (0..40).map(|n| format!("/projects/p{n}/files/report.txt")).collect();
    let mut group = criterion.benchmark_group("check");
    for (name, access) in [
        ("40 rules", policy(40, other_paths)),
        ("100000 rules for other subjects", policy(100_000, other_subjects)),
        ("100000 rules for other paths", policy(100_000, other_paths)),
    ] {
        let mut paths = paths.iter().cycle();
        let mut next = move || black_box(paths.next().unwrap());
        group
            .bench_function(name, |timer| timer.iter(|| access.check("ann", next(), Read, NO_DATA).unwrap()));
        group.bench_function(format!("can, {name}"), |timer| {
            timer.iter(|| access.can("ann", next(), Read, NO_DATA).unwrap())
        });
    }
}

/// One rule for every tenant, and one for a list of any length.
fn callers(criterion: &mut Criterion) {
    let access = AccessControl::new();
    access.grant_public("/issues/*[org=$subject.org]", Read).unwrap();
    access.grant_public("/issues/*[team in $subject.teams]", Write).unwrap();
    let caller =
        |attributes| access.caller(Who::from(1).attributes(Document::new(&attributes).unwrap())).unwrap();
    let mut group = criterion.benchmark_group("caller");
    for tenants in [1, 100_000] {
        let mut orgs = (0..tenants).cycle();
        group.bench_function(format!("a request among {tenants} tenants"), |timer| {
            timer.iter(|| {
                let org = orgs.next();
                let data = json!({"issues": {"1": {"org": org}}});
                assert!(caller(json!({"org": org})).can("/issues/1", Read, &data).unwrap());
            })
        });
    }
    for length in [10, 10_000] {
        let member = caller(json!({"teams": Vec::from_iter((0..length).map(|n| format!("team-{n:05}")))}));
        // Half of them are in the list, spread over all of it.
        let issues = (0..1000)
            .map(|n| json!({"issues": {"1": {"team": format!("team-{:05}", n * 7919 % (2 * length))}}}));
        let issues = Vec::from_iter(issues);
        let mut issues = issues.iter().cycle();
        group.bench_function(format!("can with {length} ids"), |timer| {
            timer.iter(|| member.can("/issues/1", Write, issues.next()).unwrap())
        });
    }
}

fn walks(criterion: &mut Criterion) {
    let post = |n: usize| {
        let status = if n.is_multiple_of(3) { "draft" } else { "published" };
        let gallery =
            [0, 1].map(|picture| json!({"url": format!("/media/{n}-{picture}.jpg"), "alt": "A harbour"}));
        json!({"id": n, "status": status, "body": "tide ".repeat(24), "notes": "private", "gallery": gallery})
    };
    let access = AccessControl::new();
    access.grant_public("/posts/*[status='published']", Read).unwrap();
    access.deny_public("//notes", Read).unwrap();
    let urls = Selector::compile("//url").unwrap();
    let mut group = criterion.benchmark_group("walk");
    group.sample_size(10);
    for (name, posts) in [("3 MB", 10_300), ("30 MB", 103_000)] {
        let text = json!({"posts": (0..posts).map(post).collect::<Vec<_>>()}).to_string();
        let data = Document::parse(&text).unwrap();
        group.throughput(Throughput::Bytes(text.len() as u64));
        group.bench_function(format!("select {name}"), |timer| {
            timer.iter(|| urls.select(data.root()).unwrap())
        });
        group.bench_function(format!("filter {name}"), |timer| {
            timer.iter(|| access.filter(None, data.root()).unwrap())
        });
    }
}

criterion_group!(benches, checks, callers, walks);
criterion_main!(benches);
