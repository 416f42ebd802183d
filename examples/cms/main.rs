//! A content site. An editor lends one field to a guest, and later takes it back.

use std::fmt::Write;

use aegis_authz::authorizer::AuthorizerOptions;
use aegis_authz::identity::Identity;
use aegis_authz::revocation::Revocations;
use aegis_authz::ucan::{self, tree_capability};
use aegis_authz::{AccessControl, Authorizer, Document};
use serde_json::json;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

fn main() -> Outcome<()> {
    print!("{}", story()?);
    Ok(())
}

fn story() -> Outcome<String> {
    let mut out = String::new();
    let data = Document::parse(include_bytes!("data.json"))?;
    let access = AccessControl::new();
    access.import_rules(include_bytes!("policy.json"))?;

    let new_identity = || Identity::generate(&Default::default());
    let (editor, guest, service) = (new_identity()?, new_identity()?, new_identity()?);
    access.add_member("editors", editor.did())?;
    let revocations = Revocations::in_memory();
    let gate = Authorizer::new(AuthorizerOptions {
        audience: service.did().into(),
        tree: "cms".into(),
        access: access.clone(),
        revocations: Some(revocations.clone()),
        ..Default::default()
    })?;

    writeln!(out, "The editor lends /posts/launch/body to a guest for an hour.")?;
    let lend = [tree_capability("cms", "/posts/launch/body", "write")?];
    let loan = ucan::create(&editor, guest.did(), &lend, &Default::default())?;
    let request = ucan::delegate(&loan, &guest, service.did(), &lend, &Default::default())?;

    let guest_writes = |path: &str| -> Outcome<String> {
        let verdict = gate.check_write(&request, path, &json!("Tides for 2027"), data.root())?;
        let word = if verdict.allowed { "allowed" } else { "refused" };
        Ok(format!("  write {path}: {word}. {}", verdict.reason))
    };
    for path in ["/posts/launch/body", "/posts/launch/title", "/settings/secrets/mailKey"] {
        writeln!(out, "{}", guest_writes(path)?)?;
    }

    writeln!(out, "\nA visitor sees no drafts, notes or secrets:")?;
    writeln!(out, "{}", serde_json::to_string_pretty(&access.filter(None, data.root())?)?)?;

    writeln!(out, "\nThe editor revokes the loan.")?;
    revocations.add_revocation(&ucan::create_revocation(&editor, &loan)?, &loan, &[])?;
    writeln!(out, "{}", guest_writes("/posts/launch/body")?)?;
    Ok(out)
}

#[test]
fn the_story_turns_out_as_told() {
    let story = story().unwrap();
    let writes: Vec<_> = story.lines().filter_map(|line| line.strip_prefix("  write ")).collect();
    assert!(writes[0].starts_with("/posts/launch/body: allowed"));
    assert!(writes[1].ends_with("refused. The token does not cover write on /posts/launch/title"));
    assert!(writes[2].starts_with("/settings/secrets/mailKey: refused"));
    assert!(writes[3].starts_with("/posts/launch/body: refused") && writes[3].contains("revoked"));
    assert!(story.contains("neap tides"));
    assert!(["almanac", "diagram", "not-a-real-key"].iter().all(|hidden| !story.contains(hidden)));
}
