//! What every store of a kind must do alike.

use std::sync::{Arc, Barrier};

use aegis_authz::identity::{Algorithm, Identity, IdentityOptions};
use aegis_authz::revocation::{Entry, MemoryRevocationStore, Query, RevocationStore, Revocations};
use aegis_authz::signer::Swap;
use aegis_authz::storage::{
    IdentityStorage, KeyStorage, KeyedIdentityStorage, MemoryKeyStorage, Storage, Zeroizing,
};
use aegis_authz::{Error, ErrorCode, Result, Timestamp};

use crate::kit::*;
use crate::server::Server;

fn with_each_storage(test: fn(&Storage)) {
    test(&Storage::in_memory());
    for passphrase in [None, Some("correct horse")] {
        let (_folder, path) = scratch();
        test(&open(&path, passphrase).unwrap());
    }
}

fn with_each_revocation_store(test: fn(Arc<dyn RevocationStore>)) {
    test(Arc::new(MemoryRevocationStore::new()));
    let (_folder, path) = scratch();
    test(store_at(path.to_str().unwrap()));
    if let Some(server) = Server::start(&[]) {
        test(store_at(&server.url()));
    }
}

#[test]
fn keys_are_saved_loaded_listed_and_deleted() {
    with_each_storage(|Storage { keys, identities, .. }| {
        let largest = vec![0xFF; 64 * 1024];
        let entries: [(&str, &[u8]); 5] = [
            ("'; DROP TABLE keys; --", b"\0\x01"),
            ("1", b""),
            ("Z", &largest),
            ("did:x:y", b"a"),
            ("é", b"b"),
        ];
        keys.save("Z", b"replaced").unwrap();
        entries.iter().rev().for_each(|(name, secret)| keys.save(name, secret).unwrap());
        assert_eq!(keys.list().unwrap(), entries.map(|(name, _)| name));
        for (name, secret) in entries {
            assert_eq!(keys.load(name).unwrap().unwrap().as_slice(), secret);
        }
        assert_eq!((keys.load("z"), keys.load("1.0"), keys.load("Z\0")), (Ok(None), Ok(None), Ok(None)));
        assert_eq!(identities.list(), Ok(vec![]));
        assert_eq!((keys.delete("é"), keys.delete("é"), keys.load("é")), (Ok(true), Ok(false), Ok(None)));

        assert_eq!(code(keys.save("", b"x")), Some(ErrorCode::InvalidArgument));
        assert_eq!(code(keys.save("a\0b", b"x")), Some(ErrorCode::InvalidArgument));
        assert_eq!(code(keys.save(&"n".repeat(2049), b"x")), Some(ErrorCode::LimitExceeded));
        assert_eq!(code(keys.save("Z", &[0; 64 * 1024 + 1])), Some(ErrorCode::LimitExceeded));
        assert_eq!(*keys.load("Z").unwrap().unwrap(), largest);
    });
}

#[test]
fn identities_come_back_whole_and_one_without_its_key_is_refused() {
    with_each_storage(|Storage { keys, identities, .. }| {
        let mut dids = Vec::new();
        for algorithm in [Algorithm::Es256, Algorithm::EdDsa, Algorithm::Es256k] {
            let options = IdentityOptions {
                algorithm: Some(algorithm),
                display_name: Some("Zoë".into()),
                include_encryption_key: true,
                created_at: None,
            };
            let saved = Identity::generate(&options).unwrap();
            identities.save(&saved).unwrap();
            assert_eq!(identities.load(saved.did()).unwrap().unwrap().export(), saved.export());
            dids.push(saved.did().to_owned());
        }
        dids.sort();
        assert_eq!((identities.list().unwrap(), keys.list().unwrap()), (dids.clone(), vec![]));

        let held = identities.load(&dids[0]).unwrap().unwrap();
        let (key, options) = (held.public_key().clone(), IdentityOptions::default());
        let callback = Identity::with_signer(key, move |bytes: &[u8]| held.sign(bytes), &options).unwrap();
        assert_eq!(code(identities.save(&callback)), Some(ErrorCode::NoPrivateKey));
        assert_eq!((identities.delete(&dids[0]), identities.delete(&dids[0])), (Ok(true), Ok(false)));
        assert!(identities.load(&dids[0]).unwrap().is_none());
        assert_eq!(code(identities.load("alice")), Some(ErrorCode::InvalidDid));
    });
}

#[test]
fn a_hosts_key_storage_holds_identities_and_its_failures_are_errors() {
    struct Locked;
    fn locked<T>() -> Result<T> {
        Err(Error::new(ErrorCode::CallbackFailed, "the keychain is locked"))
    }
    impl KeyStorage for Locked {
        fn save(&self, _: &str, _: &[u8]) -> Result<()> {
            locked()
        }
        fn load(&self, _: &str) -> Result<Option<Zeroizing<Vec<u8>>>> {
            locked()
        }
        fn list(&self) -> Result<Vec<String>> {
            locked()
        }
        fn delete(&self, _: &str) -> Result<bool> {
            locked()
        }
    }
    let (alice, bob, failing) = (identity(), identity(), KeyedIdentityStorage::new(Arc::new(Locked)));
    let did = alice.did();
    let codes = [
        code(failing.save(&alice)),
        code(failing.load(did)),
        code(failing.list()),
        code(failing.delete(did)),
    ];
    assert_eq!(codes, [Some(ErrorCode::CallbackFailed); 4]);

    let keys = Arc::new(MemoryKeyStorage::new());
    let identities = KeyedIdentityStorage::new(keys.clone());
    keys.save("api-key", b"other").unwrap();
    identities.save(&alice).unwrap();
    assert_eq!(identities.list().unwrap(), [did]);
    keys.save(did, bob.export().unwrap().as_bytes()).unwrap();
    assert_eq!(code(identities.load(did)), Some(ErrorCode::StoreDamaged));
}

#[test]
fn a_swap_happens_only_over_the_expected_record() {
    with_each_storage(|Storage { idempotency, .. }| {
        let swap = |expected: Option<&str>, record: &str| {
            let swap = Swap {
                key: "k".into(),
                expected: expected.map(Into::into),
                record: record.into(),
                expires_at: 100,
            };
            idempotency.swap(&swap).unwrap()
        };
        assert_eq!([swap(Some("a"), "x"), swap(None, "a")], [None, None]);
        assert_eq!(
            [swap(None, "x"), swap(Some("b"), "x"), swap(Some("a"), "b")],
            ["a"; 3].map(|a| Some(a.into()))
        );
        assert_eq!(idempotency.prune(Timestamp::from_unix_millis(99_999)), Ok(0));
        assert_eq!(swap(None, "x"), Some("b".into()));
        assert_eq!(idempotency.prune(Timestamp::from_unix_seconds(100)), Ok(1));
        assert_eq!(swap(None, "x"), None);
    });
}

#[test]
fn an_entry_keeps_its_latest_expiry_and_stays_until_it_is_pruned() {
    with_each_revocation_store(|store| {
        let entry = |key: &str, end: Option<i64>| Entry {
            key: key.into(),
            expires_at: end.map(Timestamp::from_unix_seconds),
        };
        let keys = ["a", "b", "c", "d", "never put"].map(String::from);
        let present = || store.query(&Query { keys: &keys, claim: None }).unwrap().revoked;
        let claim =
            || store.query(&Query { keys: &[], claim: Some(&entry("used", Some(10))) }).unwrap().claimed;
        let prune = |now| store.prune(Timestamp::from_unix_seconds(now)).unwrap();
        store.put(&[]).unwrap();
        store
            .put(&[entry("a", Some(10)), entry("b", Some(20)), entry("c", None), entry("d", Some(10))])
            .unwrap();
        store
            .put(&[entry("a", Some(20)), entry("b", Some(10)), entry("c", Some(10)), entry("d", None)])
            .unwrap();
        assert_eq!((claim(), claim(), prune(9), claim()), (true, false, 0, false));
        assert_eq!((prune(19), present()), (1, keys[..4].to_vec()));
        assert_eq!((prune(20), present()), (2, keys[2..4].to_vec()));
        assert_eq!((prune(i64::MAX), present(), claim()), (0, keys[2..4].to_vec(), true));
    });
}

/// How many pass, of single-use verifications that start together. All others must be refused as replays.
pub fn replay_together(tokens: &[String], revocations: &Revocations) -> usize {
    let start = Barrier::new(tokens.len());
    let replay = |token: &String| {
        start.wait();
        verdict(token, revocations, true)
    };
    let verdicts: Vec<_> = std::thread::scope(|scope| {
        let threads: Vec<_> = tokens.iter().map(|token| scope.spawn(|| replay(token))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    assert!(verdicts.iter().all(|verdict| ["valid", "token_replayed"].contains(verdict)), "{verdicts:?}");
    verdicts.iter().filter(|verdict| **verdict == "valid").count()
}

#[test]
fn of_fifty_concurrent_replays_exactly_one_passes() {
    with_each_revocation_store(|store| {
        let revocations = Revocations::new(store);
        for _ in 0..3 {
            let token = token();
            let tokens = [vec![twin(&token); 25], vec![token; 25]].concat();
            assert_eq!(replay_together(&tokens, &revocations), 1);
        }
    });
}
