use std::sync::{Arc, LazyLock};

use aegis_authz::Operation::{self, Delete, Read, Write};
use aegis_authz::authorizer::{AuthorizerOptions, RequestOptions};
use aegis_authz::identity::Identity;
use aegis_authz::revocation::{Answer, Entry, Query, RevocationStore, Revocations};
use aegis_authz::ucan::{self, Capability, IssueOptions, tree_capability};
use aegis_authz::{AccessControl, Authorizer, Error, ErrorCode, NO_DATA, Result, Timestamp};
use serde_json::{Value, json};

use crate::with;

pub fn identity() -> Identity {
    Identity::generate(&with(json!({"algorithm": "EdDSA"}))).unwrap()
}

pub static ANN: LazyLock<Identity> = LazyLock::new(identity);
pub static BO: LazyLock<Identity> = LazyLock::new(identity);
pub static CY: LazyLock<Identity> = LazyLock::new(identity);
pub static SERVICE: LazyLock<Identity> = LazyLock::new(identity);

pub fn rules(lines: &[&str]) -> AccessControl {
    // Word by word, since a DID may itself spell one of the names.
    let with_did = |word: &str| {
        let named = [("ANN", &ANN), ("BO", &BO), ("CY", &CY)].into_iter().find(|it| word.starts_with(it.0));
        named.map_or(word.to_owned(), |(name, who)| word.replacen(name, who.did(), 1))
    };
    let with_dids = |line: &&str| line.split_inclusive([' ', '"']).map(with_did).collect::<String>();
    let lines: Vec<_> = lines.iter().map(with_dids).collect();
    crate::rules(&lines.iter().map(String::as_str).collect::<Vec<_>>())
}

fn options(access: &AccessControl) -> AuthorizerOptions {
    AuthorizerOptions {
        audience: SERVICE.did().into(),
        tree: "t".into(),
        access: access.clone(),
        ..Default::default()
    }
}

pub fn gate(access: &AccessControl) -> Authorizer {
    Authorizer::new(options(access)).unwrap()
}

pub fn gate_with(access: &AccessControl, store: &Revocations) -> Authorizer {
    Authorizer::new(AuthorizerOptions { revocations: Some(store.clone()), ..options(access) }).unwrap()
}

/// Capabilities are written like `write /posts`.
pub fn capabilities(written: &[&str]) -> Vec<Capability> {
    let parse = |text: &&str| {
        text.split_once(' ').map(|(can, selector)| tree_capability("t", selector, can).unwrap())
    };
    written.iter().filter_map(parse).collect()
}

pub fn issue(issuer: &Identity, audience: &Identity, capabilities: &[Capability], proofs: &[&str]) -> String {
    let options =
        IssueOptions { proofs: proofs.iter().map(|it| it.to_string()).collect(), ..Default::default() };
    ucan::create(issuer, audience.did(), capabilities, &options).unwrap()
}

/// Each holder passes their capabilities to the next, and the last to the service.
pub fn chain(links: &[(&Identity, &[&str])]) -> String {
    links.iter().enumerate().fold(String::new(), |proof, (n, (issuer, written))| {
        let audience = links.get(n + 1).map_or(&*SERVICE, |next| next.0);
        issue(issuer, audience, &capabilities(written), &[proof.as_str()][..n.min(1)])
    })
}

fn site() -> Value {
    json!({"posts": {"a": {"title": "t", "body": "b"}}, "settings": {"apiKey": "abc", "keys": ["k"], "site": "s"}})
}

#[test]
fn a_loan_reaches_only_what_every_link_covers() {
    let gate = gate(&rules(&["grant ANN / *", "grant BO /settings *"]));
    let request = chain(&[(&ANN, &["write /posts/a/body"]), (&BO, &["write /"])]);
    let verdict = gate.authorize(&request, "/posts/a/body", Write, &site()).unwrap();
    let reason = format!("Granted by rule: / (lent by {})", ANN.did());
    assert_eq!(
        json!(verdict),
        json!({"allowed": true, "reason": reason, "rules": ["rule-1"], "subject": BO.did(), "onBehalfOf": ANN.did()})
    );
    for (path, operation) in
        [("/posts/a/title", Write), ("/posts/a", Write), ("/posts/a/body", Read), ("/settings", Write)]
    {
        let verdict = gate.authorize(&request, path, operation, &site()).unwrap();
        assert_eq!((verdict.allowed, verdict.code), (false, None));
        assert_eq!(verdict.reason, format!("The token does not cover {operation} on {path}"));
    }
}

#[test]
fn a_token_without_proofs_has_its_issuers_own_rights() {
    let gate = gate(&rules(&["grant ANN /posts read"]));
    let everything = |issuer| issue(issuer, &SERVICE, &[Capability::new("*", "*")], &[]);
    let own = gate.authorize(&everything(&ANN), "/posts", Read, NO_DATA).unwrap();
    assert_eq!((own.allowed, own.on_behalf_of.as_deref()), (true, Some(ANN.did())));
    assert_eq!(
        gate.authorize(&everything(&BO), "/posts", Read, NO_DATA).unwrap().reason,
        "No rule grants read on /posts"
    );
}

#[test]
fn a_loan_ends_when_the_lender_loses_the_right() {
    let access = rules(&["grant role:editors / *"]);
    access.add_member("editors", ANN.did()).unwrap();
    let (gate, request) = (gate(&access), chain(&[(&ANN, &["* /"]), (&BO, &["* /"])]));
    assert!(gate.authorize(&request, "/posts", Delete, &site()).unwrap().allowed);
    access.remove_member("editors", ANN.did()).unwrap();
    let reason = gate.authorize(&request, "/posts", Delete, &site()).unwrap().reason;
    assert_eq!(reason, format!("No rule grants delete on /posts (for the lender {})", ANN.did()));
}

#[test]
fn every_holder_meets_their_own_denies() {
    let gate = gate(&rules(&[
        "grant ANN / *",
        r#"grant ANN /urgent * {"priority":200}"#,
        "deny BO /urgent *",
        "deny * /expenses/*[by=$subject]/approved write",
        r#"deny * /payroll * {"except":["ANN"]}"#,
        r#"grant BO /payroll * {"priority":200}"#,
    ]));
    let data = json!({"expenses": [{"by": BO.did()}, {"by": "someone"}]});
    let direct = chain(&[(&ANN, &["* /"]), (&BO, &["* /"])]);
    let laundered = chain(&[(&ANN, &["* /"]), (&BO, &["* /"]), (&CY, &["* /"])]);
    for request in [direct, laundered] {
        let can = |path| gate.authorize(&request, path, Write, &data).unwrap().allowed;
        let paths = ["/expenses/0/approved", "/expenses/0", "/payroll", "/expenses/1/approved", "/urgent"];
        assert_eq!(paths.map(can), [false, false, false, true, true]);
        assert!(!gate.check_write(&request, "/expenses/0/approved", &json!(true), &data).unwrap().allowed);
    }
}

#[test]
fn a_predicate_cannot_spell_out_a_secret() {
    let gate = gate(&rules(&[
        "grant ANN /settings read",
        "deny * /settings/keys/* read",
        "deny BO //apiKey read",
        "grant CY /settings/site read",
    ]));
    let reads_site = |request: String| {
        let filtered = json!(gate.filter(&request, &site()).unwrap());
        let allowed = gate.authorize(&request, "/settings/site", Read, &site()).unwrap().allowed;
        assert_eq!(allowed, filtered.pointer("/settings/site").is_some());
        allowed
    };
    for probe in [
        "startsWith(apiKey,'a')",
        "not(startsWith(apiKey,'z'))",
        "site or apiKey",
        "contains(keys,'k')",
        "not(keys.01)",
    ] {
        let probe = format!("read /settings[{probe}]/site");
        assert!(!reads_site(chain(&[(&CY, &[&probe])])), "{probe}");
        assert!(!reads_site(chain(&[(&ANN, &["read /settings/site"]), (&CY, &[&probe])])), "{probe}");
        assert!(!reads_site(chain(&[(&ANN, &["read /settings"]), (&BO, &[&probe])])), "{probe}");
    }
    let probe = "read /settings[startsWith(apiKey,'a')]/site";
    assert!(reads_site(chain(&[(&ANN, &[probe])])));
    assert!(reads_site(chain(&[(&ANN, &["read /settings"]), (&CY, &[probe])])));
    assert!(reads_site(chain(&[(&ANN, &[probe]), (&BO, &[probe]), (&CY, &[probe])])));
    assert!(!reads_site(chain(&[(&ANN, &[probe]), (&BO, &[&probe.replace("'a'", "'ab'")])])));
}

#[test]
fn a_repeated_selector_does_not_widen_to_its_proofs_other_capabilities() {
    let gate = gate(&rules(&["grant ANN / read"]));
    let request =
        chain(&[(&ANN, &["read /posts/*[title]", "read /settings"]), (&BO, &["read /posts/*[title]"])]);
    assert_eq!(json!(gate.filter(&request, &site()).unwrap()), json!({"posts": site()["posts"]}));
}

#[test]
fn a_repeated_selector_does_not_widen_to_its_proofs_other_operations() {
    let gate = gate(&rules(&["grant ANN / *"]));
    for selector in ["/posts/*", "/posts/*[title]"] {
        for narrowed in Operation::ALL {
            let (all, one) = (format!("* {selector}"), format!("{narrowed} {selector}"));
            let loan = issue(&ANN, &BO, &capabilities(&[&all]), &[]);
            let passed_on = issue(&BO, &CY, &[Capability::new("prf:*", "ucan/DELEGATE")], &[&loan]);
            for request in [
                chain(&[(&ANN, &[&all]), (&BO, &[&one])]),
                chain(&[(&ANN, &[&all]), (&BO, &[&one]), (&CY, &[&one])]),
                issue(&CY, &SERVICE, &capabilities(&[&one]), &[&passed_on]),
            ] {
                for asked in Operation::ALL {
                    let verdict = gate.authorize(&request, "/posts/a", asked, &site()).unwrap();
                    assert_eq!(verdict.allowed, asked == narrowed, "{asked} with {one}");
                }
                let edit = gate.check_write(&request, "/posts/a/body", &json!("x"), &site()).unwrap();
                assert_eq!(edit.allowed, narrowed == Write, "{one}");
                assert_eq!(gate.filter(&request, &site()).unwrap().is_some(), narrowed == Read, "{one}");
            }
        }
    }
}

#[test]
fn a_selector_may_repeat_several_of_its_proofs() {
    let gate = gate(&rules(&["grant ANN / *"]));
    let request =
        chain(&[(&ANN, &["read /posts/*[title]", "* /posts/*[title]"]), (&BO, &["read /posts/*[title]"])]);
    assert_eq!(json!(gate.filter(&request, &site()).unwrap()), json!({"posts": site()["posts"]}));
}

#[test]
fn the_limit_on_predicate_tests_counts_the_whole_chain() {
    let gate = gate(&rules(&["grant ANN / read"]));
    let testing = |count: usize| format!("read /posts[{}a]", "a or ".repeat(count - 1));
    let code = |last| {
        let request = chain(&[(&ANN, &[&testing(128)]), (&BO, &[&testing(last)])]);
        gate.authorize(&request, "/posts", Read, &site()).unwrap().code
    };
    assert_eq!([code(128), code(129)], [None, Some(ErrorCode::LimitExceeded)]);
}

#[test]
fn changes_are_judged_on_both_sides_of_a_tokens_predicate() {
    let gate = gate(&rules(&["grant ANN / *"]));
    let drafts = "* /posts/*[draft=true]";
    let request = chain(&[(&ANN, &[drafts]), (&BO, &[drafts])]);
    let data = json!({"posts": {"a": {"draft": true}, "b": {"draft": false}}});
    let denied = |patch| gate.check_patch(&request, &json!({"posts": patch}), &data).unwrap().denied;
    assert!(denied(json!({"a": {"x": 1}, "new": {"draft": true}})).is_empty());
    assert_eq!(
        denied(json!({"a": {"draft": false}, "b": {"draft": true}})),
        ["/posts/a/draft", "/posts/b/draft"]
    );
}

#[test]
fn other_trees_and_caveats_give_nothing() {
    let gate = gate(&rules(&["grant ANN / *"]));
    let with_caveat = tree_capability("t", "/", "*").unwrap().caveat("nb", json!({"most": 1}));
    for capability in
        [tree_capability("t2", "/", "*").unwrap(), with_caveat, Capability::new("tree://t/", "file/*")]
    {
        let verdict = gate.authorize(&issue(&ANN, &SERVICE, &[capability], &[]), "/", Read, NO_DATA).unwrap();
        assert_eq!((verdict.allowed, verdict.code), (false, None));
    }
}

#[test]
fn revocation_ends_a_loan_unless_a_second_proof_stands() {
    let store = Revocations::in_memory();
    let gate = gate_with(&rules(&["grant ANN / *", "grant CY / *"]), &store);
    let (wide, narrow) = (
        issue(&ANN, &BO, &capabilities(&["read /"]), &[]),
        issue(&CY, &BO, &capabilities(&["read /a"]), &[]),
    );
    for request in [capabilities(&["read /"]), vec![Capability::new("prf:*", "ucan/DELEGATE")]] {
        let request = issue(&BO, &SERVICE, &request, &[&wide, &narrow]);
        let store = Revocations::in_memory();
        let gate = gate_with(&rules(&["grant ANN / *", "grant CY / *"]), &store);
        let lender = |path| {
            gate.authorize(&request, path, Read, NO_DATA)
                .map(|it| it.on_behalf_of.filter(|_| it.allowed))
                .unwrap()
        };
        assert_eq!(lender("/b").as_deref(), Some(ANN.did()));
        store.revoke_token(&wide).unwrap();
        assert_eq!([lender("/a"), lender("/b")], [Some(CY.did().to_owned()), None]);
    }
    store.revoke_device(ANN.did()).unwrap();
    let request = issue(&BO, &SERVICE, &capabilities(&["read /"]), &[&wide]);
    assert_eq!(gate.authorize(&request, "/a", Read, NO_DATA).unwrap().code, Some(ErrorCode::DeviceRevoked));
}

#[test]
fn redelegating_one_proof_passes_on_no_other() {
    let gate = gate(&rules(&["grant ANN / *"]));
    let [first, second] = ["read /a", "read /b"].map(|it| issue(&ANN, &BO, &capabilities(&[it]), &[]));
    let request = issue(&BO, &SERVICE, &[Capability::new("prf:0", "ucan/DELEGATE")], &[&first, &second]);
    assert_eq!(
        ["/a", "/b"].map(|path| gate.authorize(&request, path, Read, NO_DATA).unwrap().allowed),
        [true, false]
    );
}

struct Unreachable;

impl RevocationStore for Unreachable {
    fn put(&self, _: &[Entry]) -> Result<()> {
        Err(Error::new(ErrorCode::CallbackFailed, "down"))
    }

    fn query(&self, _: &Query<'_>) -> Result<Answer> {
        Err(Error::new(ErrorCode::CallbackFailed, "down"))
    }

    fn prune(&self, _: Timestamp) -> Result<usize> {
        Err(Error::new(ErrorCode::CallbackFailed, "down"))
    }
}

#[test]
fn a_refused_token_gets_nothing_from_any_call() {
    let access = rules(&["grant * / *"]);
    let (all, plain) = (capabilities(&["* /"]), gate(&access));
    let expired = ucan::create(&ANN, SERVICE.did(), &all, &with(json!({"now": 1000}))).unwrap();
    for (gate, token, code) in [
        (&plain, issue(&ANN, &BO, &all, &[]), ErrorCode::WrongAudience),
        (&plain, expired, ErrorCode::TokenExpired),
        (&plain, chain(&[(&ANN, &["read /"]), (&BO, &["* /"])]), ErrorCode::Escalation),
        (
            &gate_with(&access, &Revocations::new(Arc::new(Unreachable))),
            chain(&[(&ANN, &["* /"])]),
            ErrorCode::StoreUnavailable,
        ),
    ] {
        let verdict = gate.authorize(&token, "/", Read, &site()).unwrap();
        assert_eq!((verdict.allowed, verdict.code, verdict.subject), (false, Some(code), None));
        assert_eq!(gate.filter(&token, &site()).unwrap_err().code(), code);
        for change in
            [gate.check_write(&token, "/", &site(), &site()), gate.check_patch(&token, &json!([]), &site())]
        {
            assert_eq!(change.map(|it| (it.allowed, it.code)).unwrap(), (false, Some(code)));
        }
    }
}

#[test]
fn single_use_accepts_a_request_once_for_all_its_questions() {
    let access = rules(&["grant ANN / *"]);
    let (gate, request) = (gate_with(&access, &Revocations::in_memory()), chain(&[(&ANN, &["* /"])]));
    let once: RequestOptions = with(json!({"singleUse": true}));
    let caller = gate.authenticate(&request, &once).unwrap();
    assert!(["/a", "/b"].iter().all(|path| caller.authorize(path, Read, NO_DATA).unwrap().allowed));
    assert_eq!(gate.authenticate(&request, &once).unwrap().refusal().unwrap().code, ErrorCode::TokenReplayed);

    assert_eq!(
        self::gate(&access).authenticate(&request, &once).unwrap_err().code(),
        ErrorCode::InvalidArgument
    );
    let no_store = Authorizer::new(AuthorizerOptions { single_use: true, ..options(&access) });
    assert_eq!(no_store.unwrap_err().code(), ErrorCode::InvalidArgument);
}

#[test]
fn one_time_in_seconds_serves_the_token_and_the_rules() {
    let gate = gate(&rules(&[r#"grant ANN / * {"expiresAt":1500000}"#]));
    let token =
        ucan::create(&ANN, SERVICE.did(), &capabilities(&["* /"]), &with(json!({"now": 1000}))).unwrap();
    let at = |now| {
        gate.authenticate(&token, &with(json!({"now": now}))).unwrap().authorize("/", Read, NO_DATA).unwrap()
    };
    assert_eq!([1499, 1500].map(|now| (at(now).allowed, at(now).code)), [(true, None), (false, None)]);
}

#[test]
fn sixteen_links_of_predicates_fit_a_small_stack_and_take_no_time() {
    crate::limits::on_small_stack(|| {
        let gate = gate(&rules(&["grant ANN / read"]));
        let selectors: Vec<_> = (0..16).map(|n| format!("read /**[a or b{n} or contains(c,1)]")).collect();
        let written: Vec<_> = selectors.iter().map(|it| [it.as_str()]).collect();
        let links: Vec<_> =
            written.iter().enumerate().map(|(n, it)| (if n == 0 { &*ANN } else { &*BO }, &it[..])).collect();
        let data = crate::limits::nested(128, json!(1));
        assert!(gate.authorize(&chain(&links), "/a".repeat(100), Read, &data).unwrap().allowed);

        let crowded = format!("read /a[{}b]", "b or ".repeat(256));
        let verdict = gate.authorize(&chain(&[(&ANN, &[&crowded])]), "/", Read, &data).unwrap();
        assert_eq!(verdict.code, Some(ErrorCode::LimitExceeded));
    });
}

#[test]
fn a_shift_does_not_bring_a_secret_under_a_predicate() {
    let gate = gate(&rules(&["grant * /doc *", "deny * //items/*[private]/text read"]));
    let items = json!([{"private": true, "text": "kelp"}]);
    let data = json!({"doc": {"items": items, "rows": [{"items": items}]}});
    for array in ["items", "rows.0.items"] {
        let insert = |index: &str, condition: &str| {
            let path = format!("/doc/{}/{index}", array.replace('.', "/"));
            let request = chain(&[(&BO, &["read /doc", &format!("* /doc[{condition}]")])]);
            gate.check_patch(&request, &json!([{"op": "add", "path": path, "value": 0}]), &data).unwrap()
        };
        let probe = |guess| format!("not({array}.1) or startsWith({array}.1.text,'{guess}')");
        assert_eq!(insert("0", &probe("k")), insert("0", &probe("z")), "{array}");
        assert!(insert("0", "items").allowed && insert("-", &format!("{array}.0")).allowed, "{array}");
    }
}

#[test]
fn ordinary_predicates_stay_within_the_limit_on_a_large_document() {
    let gate = gate(&rules(&["grant * /doc[contains(members,$subject)] read"]));
    let members: Vec<_> = ["other"; 6000].into_iter().chain([ANN.did()]).collect();
    let data = json!({"doc": {"members": members, "items": vec![json!({"x": 1}); 6000]}});
    let request = chain(&[(&ANN, &["read /doc/items/*[x]"]), (&BO, &["read /doc/items/*[x=1 or y]"])]);
    assert_eq!(json!(gate.filter(&request, &data).unwrap()), json!({"doc": {"items": data["doc"]["items"]}}));
}

#[test]
fn a_predicate_is_not_tested_on_an_element_that_was_shifted_into_its_place() {
    let gate = gate(&rules(&["grant * /l *", "deny * /l/*[private]/text read", "deny * /l[9] write"]));
    let data = json!({"l": [{"text": "a"}, {"private": true, "text": "kelp"}]});
    let [right, wrong] = ["k", "z"].map(|guess| {
        let probe = format!("write /l/*[text='a' or startsWith(text,'{guess}')]");
        let request = chain(&[(&BO, &[&probe, "delete /l"])]);
        gate.check_patch(&request, &json!([{"op": "remove", "path": "/l/0"}]), &data).unwrap()
    });
    assert_eq!(right, wrong);
}

#[test]
fn a_predicate_may_test_a_node_that_the_request_adds() {
    let (gate, request) = (gate(&rules(&["grant ANN / write"])), chain(&[(&ANN, &["write /*[draft=true]"])]));
    let add = |draft| gate.check_write(&request, "/new", &json!({"draft": draft}), &json!({})).unwrap();
    assert!(add(true).allowed);
    assert_eq!(add(false).reason, "The token does not cover write on /new");
}

#[test]
fn a_predicate_needs_the_right_to_each_place_that_it_reads() {
    let gate = gate(&rules(&["grant ANN / read", "deny * /d/vault/key read", "deny * /d/list[1] read"]));
    let data = json!({"d": {"open": {"key": 1}, "vault": {"key": 1}, "list": [1, 2], "site": 1}});
    let reads_site = |condition| {
        let request = chain(&[(&ANN, &[&format!("read /d[{condition}]/site")])]);
        gate.authorize(&request, "/d/site", Read, &data).unwrap().allowed
    };
    assert!(reads_site("open.key and list.0"));
    for probe in ["open.key and vault.key", "vault.key and open.key", "contains(list,2)"] {
        assert!(!reads_site(probe), "{probe}");
    }
}

#[test]
fn a_predicate_borrows_no_verdict_from_another_branch_of_the_chain() {
    let gate = gate(&rules(&["grant ANN /settings/apiKey read", "grant CY /settings/site read"]));
    let probe = capabilities(&["read /settings[startsWith(apiKey,'a')]/site"]);
    let [sees_key, sees_site] = [&*ANN, &*CY].map(|lender| issue(lender, &BO, &probe, &[]));
    let request = issue(&BO, &SERVICE, &capabilities(&["read /"]), &[&sees_key, &sees_site]);
    assert!(!gate.authorize(&request, "/settings/site", Read, &site()).unwrap().allowed);
}

#[test]
fn a_removal_does_not_shift_elements_past_a_rule_or_a_capability_that_goes_by_position() {
    let allowed = |lines: &[&str], lent: &[&str]| {
        let (patch, data) = (json!([{"op": "remove", "path": "/l/0"}]), json!({"l": ["a", "b", "c"]}));
        gate(&rules(lines)).check_patch(&chain(&[(&ANN, lent)]), &patch, &data).unwrap().allowed
    };
    assert!(allowed(&["grant ANN / *"], &["read /", "delete /l"]));
    assert!(!allowed(&["grant ANN / *", "deny * /l[1] write"], &["* /"]));
    assert!(!allowed(&["grant ANN / *"], &["read /", "delete /l[0]"]));
}

#[test]
fn a_change_is_put_down_to_a_lender_only_if_there_is_just_one() {
    let gate = gate(&rules(&["grant * / *"]));
    let all = capabilities(&["* /"]);
    let lender = |lenders: [&Identity; 2]| {
        let [first, second] = lenders.map(|lender| issue(lender, &BO, &all, &[]));
        let request = issue(&BO, &SERVICE, &all, &[&first, &second]);
        gate.check_write(&request, "/a", &json!(1), &json!({})).unwrap().on_behalf_of
    };
    assert_eq!([lender([&ANN, &ANN]), lender([&ANN, &CY])], [Some(ANN.did().to_owned()), None]);
}

#[test]
fn a_caller_is_valid_only_with_a_good_token() {
    let gate = gate(&rules(&[]));
    let is_valid = |audience| {
        gate.authenticate(&issue(&ANN, audience, &[], &[]), &RequestOptions::default()).unwrap().is_valid()
    };
    assert_eq!([is_valid(&SERVICE), is_valid(&BO)], [true, false]);
}

#[test]
fn a_refusal_for_a_part_does_not_read_as_a_grant() {
    let gate = gate(&rules(&["grant ANN / read", "deny ANN //apiKey read"]));
    let verdict = gate.authorize(&chain(&[(&ANN, &["read /"])]), "/settings", Read, &site()).unwrap();
    assert_eq!(verdict.reason, "Denied by rule: //apiKey, which covers a part of /settings");
}
