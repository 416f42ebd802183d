//! A three-link ES256 chain against the signature checks that it cannot avoid.
//!
//! Targets: `cold` within 1.25 times `bare_signatures`, and `seen_again` 20 times as fast as `cold`.

#![allow(missing_docs, clippy::unwrap_used)]

use std::hint::black_box;
use std::time::Instant;

use aegis_authz::identity::{Identity, IdentityOptions, PublicKey};
use aegis_authz::revocation::Revocations;
use aegis_authz::ucan::{self, Capability, IssueOptions, VerifyOptions};
use criterion::{BatchSize, Criterion, criterion_group, criterion_main};

fn tokens(criterion: &mut Criterion) {
    let [owner, editor, guest, service] =
        [(); 4].map(|()| Identity::generate(&IdentityOptions::default()).unwrap());
    let read = |resource: &str| [Capability::new(resource, "file/read")];
    let (defaults, wanted) = (IssueOptions::default(), read("storage://bucket/docs/plan"));
    let root = ucan::create(&owner, editor.did(), &read("storage://bucket/*"), &defaults).unwrap();
    let loan =
        ucan::delegate(&root, &editor, guest.did(), &read("storage://bucket/docs/*"), &defaults).unwrap();
    let new_request = || ucan::delegate(&loan, &guest, service.did(), &wanted, &defaults).unwrap();
    let request = new_request();

    let plain = VerifyOptions {
        audience: Some(service.did().into()),
        required_capabilities: wanted.to_vec(),
        ..VerifyOptions::default()
    };
    let with_store = VerifyOptions { revocations: Some(Revocations::in_memory()), ..plain.clone() };
    let verify = |token: &str, options: &VerifyOptions| {
        assert!(ucan::verify(black_box(token), owner.did(), options).unwrap().is_valid());
    };

    let mut group = criterion.benchmark_group("three_links");
    let signed = [(&owner, &root), (&editor, &loan), (&guest, &request)].map(|(issuer, token)| {
        let message = token.rsplit_once('.').unwrap().0.as_bytes();
        (issuer.did(), issuer.sign(message).unwrap(), message)
    });
    group.bench_function("bare_signatures", |bencher| {
        bencher.iter(|| {
            for (did, signature, message) in black_box(&signed) {
                assert!(PublicKey::from_did(did).unwrap().verify(signature, message));
            }
        });
    });
    for (suffix, options) in [("", &plain), ("_with_store", &with_store)] {
        group.bench_function(format!("cold{suffix}"), |bencher| {
            bencher.iter_batched(ucan::clear_cache, |()| verify(&request, options), BatchSize::PerIteration);
        });
        group.bench_function(format!("last_link_new{suffix}"), |bencher| {
            bencher.iter_batched(new_request, |request| verify(&request, options), BatchSize::PerIteration);
        });
        group.bench_function(format!("seen_again{suffix}"), |bencher| {
            bencher.iter(|| verify(&request, options))
        });
    }

    // The time for each thread to verify one token: the same for both counts if it scales.
    let requests: Vec<_> = (0..256).map(|_| new_request()).collect();
    for threads in [1, 2] {
        group.bench_function(format!("seen_again_on_{threads}_threads"), |bencher| {
            bencher.iter_custom(|count| {
                let start = Instant::now();
                std::thread::scope(|scope| {
                    for thread in 0..threads {
                        let own = requests.iter().cycle().skip(thread * 128).take(count as usize);
                        scope.spawn(|| own.for_each(|request| verify(request, &plain)));
                    }
                });
                start.elapsed()
            });
        });
    }
    group.bench_function("delegate", |bencher| bencher.iter(new_request));
}

criterion_group!(benches, tokens);
criterion_main!(benches);
