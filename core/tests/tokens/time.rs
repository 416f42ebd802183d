//! Times in the wrong unit, as only a Rust caller can make them, and dates.

use std::time::{Duration, UNIX_EPOCH};

use aegis_authz::access::{CheckOptions, RuleOptions, compare};
use aegis_authz::identity::{Identity, IdentityOptions};
use aegis_authz::revocation::Revocations;
use aegis_authz::ucan::{self, IssueOptions, VerifyOptions};
use aegis_authz::{AccessControl, ErrorCode, NO_DATA, Operation::Read, Result, Timestamp, options};
use serde_json::json;

use crate::kit::*;

/// Gives the time to one call of each kind.
fn outcomes(time: Timestamp) -> [Result<()>; 7] {
    let ([alice], access, now) = (people(), AccessControl::new(), Some(time));
    let token = issue(alice, alice, &[], &[]);
    [
        access.deny_with("kim", "/", Read, &RuleOptions { expires_at: now, ..Default::default() }).map(drop),
        access.can_with("kim", "/", Read, NO_DATA, &CheckOptions { now, shallow: false }).map(drop),
        compare::compare(&access, &access, &&json!({}), time).map(drop),
        Identity::generate(&IdentityOptions { created_at: now, ..Default::default() }).map(drop),
        ucan::create(alice, alice.did(), &[], &IssueOptions { now, ..Default::default() }).map(drop),
        ucan::verify(&token, alice.did(), &VerifyOptions { now, ..Default::default() }).map(drop),
        Revocations::in_memory().prune(now).map(drop),
    ]
}

#[test]
fn a_timestamp_made_from_the_wrong_unit_is_refused_wherever_it_is_used() {
    for (time, hint) in [
        (Timestamp::from_unix_millis(NOW), "give Unix milliseconds, not seconds"),
        (Timestamp::from_unix_seconds(NOW * 1000), "give Unix seconds, not milliseconds"),
    ] {
        for error in outcomes(time).map(Result::unwrap_err) {
            assert_eq!((error.code(), error.hint()), (ErrorCode::InvalidArgument, Some(hint)));
        }
    }
}

#[test]
fn the_same_instant_passes_in_the_right_unit() {
    let (early, mistaken) = (Timestamp::from_unix_seconds(NOW / 1000), Timestamp::from_unix_millis(NOW));
    assert_eq!(early, mistaken);
    assert!(outcomes(early).iter().all(Result::is_ok));
    // Rules may end after the year 9999, and tokens know no such time.
    let far = outcomes(Timestamp::from_unix_millis(NOW * 1_000_000)).map(|outcome| outcome.is_ok());
    assert_eq!(far, [true, true, true, true, false, false, false]);
}

#[test]
fn a_stored_time_can_be_used_again() {
    let access = AccessControl::new();
    let rule = json!({ "effect": "deny", "subject": "kim", "selector": "/", "expiresAt": NOW });
    access.import_rules(json!({ "rules": [rule] }).to_string()).unwrap();
    let options = RuleOptions { expires_at: access.list_rules()[0].expires_at, ..Default::default() };
    access.deny_with("kim", "/", Read, &options).unwrap();

    let mut saved: serde_json::Value = people::<1>()[0].export().unwrap().parse().unwrap();
    saved["createdAt"] = NOW.into();
    assert_eq!(Identity::import(saved.to_string()).unwrap().created_at().unix_millis(), NOW);
    let dated = options::from_value(&json!({ "createdAt": "1970-01-21T20:00:00.000Z" })).unwrap();
    assert_eq!(Identity::generate(&dated).unwrap().created_at().unix_millis(), NOW);
}

#[test]
fn a_system_time_is_rounded_down() {
    let span = Duration::from_micros(1500);
    assert_eq!(
        [UNIX_EPOCH + span, UNIX_EPOCH - span].map(|time| Timestamp::from(time).unix_millis()),
        [1, -2]
    );
}

#[test]
fn a_date_must_name_one_instant() {
    let read = |text: &str| options::from_value::<VerifyOptions>(&json!({ "now": text })).map(|it| it.now);
    for text in ["2027-01-15T08:00:00Z", "2027-01-15T00:00:00.000999-08:00"] {
        assert_eq!(read(text), Ok(at(NOW)), "{text}");
    }
    for text in ["2027-01-15T08:00:00", "2027-01-15", "1800000000", "+058937-01-01T00:00:00.000Z"] {
        assert_eq!(read(text).unwrap_err().code(), ErrorCode::InvalidArgument, "{text}");
    }
}
