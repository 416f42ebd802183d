//! Files, objects and the builder, and the mistakes in them.

use aegis_authz::rules::{RuleKind, Rules};
use aegis_authz::{Document, ErrorCode};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::json;

use crate::{allows, ask, load};

#[test]
fn a_file_may_have_comments_trailing_commas_and_line_breaks() {
    let text = "// top\n{ \"rules\": { /* a */ \".indexOn\": [\"a\",],
        \".read\": \"auth.site === 'http://a/*' // why\n\t&& auth.ok\", }, } // end";
    let expected = Rules::parse(text).unwrap().to_json();
    for text in [text.to_owned(), text.replace('\n', "\r\n"), text.replace('\n', "\r")] {
        let rules = Rules::from_node(&json!(text)).unwrap();
        assert_eq!(rules.to_json(), expected);
        let read = |ok| allows(&rules, "read", "/", json!({ "auth": { "site": "http://a/*", "ok": ok } }));
        assert_eq!([true, false].map(read), [true, false]);
    }
}

#[test]
fn a_mistake_has_its_path_its_position_and_the_near_spelling() {
    // `»` marks where the error must point.
    for (members, path, words) in [
        (r#"»".reed": true"#, "/.reed", "did you mean `.read`?"),
        (r#"»".Write": true"#, "/.Write", "did you mean `.write`?"),
        (r#"»"validate": true"#, "/validate", "did you mean `.validate`?"),
        (r#"".read": "»auht != null""#, "/.read", "did you mean `auth`?"),
        (r#"".read": "auth.uid == »$ib""#, "/.read", "did you mean `$id`?"),
        (r#"".read": "data.»exsits()""#, "/.read", "did you mean `exists`?"),
        (r#"".read": "$id.»lenght > 1""#, "/.read", "did you mean `length`?"),
        (r#"".read": "query.»orderByKye""#, "/.read", "did you mean `orderByKey`?"),
        (r#"".read": "\"é\u00e9\ud83d\ude00\" == 'a' &&\n auth.a.»endswith('a')""#, "/.read", "`endsWith`?"),
        ("\".read\": \"true &&\r\n  »nul == null\"", "/.read", "did you mean `null`?"),
        (r#"".read": "data.»exists""#, "/.read", "is a method"),
        (r#"".read": "»newData.exists()""#, "/.read", "has no `newData`"),
        (r#"".read": "auth.uid »= $id""#, "/.read", "write `===`"),
        (r#"".read": "»auth && true""#, "/.read", "must be a boolean"),
        (r#"".read": "»data == 1""#, "/.read", "call `val()`"),
        (r#"".read": "(true»""#, "/.read", "expected `)`"),
        (r#"".read": "now > »010""#, "/.read", "decimal"),
        (r#"".read": "$id.matches(/»\d/)""#, "/.read", "backslash"),
        (r#"".read": "$id.matches(/(»?i)a/)""#, "/.read", "nothing here to repeat"),
        (r#"".read": "$id.matches(/a|»^b/)""#, "/.read", "only begin"),
        (r#"".read": "$id.matches(/a»$|b/)""#, "/.read", "only end"),
        (r#"".read": "$id.matches(/a*»+/)""#, "/.read", "nothing here to repeat"),
        (r#"".read": "$id.matches(/a*?»?/)""#, "/.read", "nothing here to repeat"),
        (r#"".read": "$id.matches(/a??»?/)""#, "/.read", "nothing here to repeat"),
        (r#"".read": "$id.matches(/a»\\b/)""#, "/.read", "not supported"),
        (r#"".read": "auth.»0a""#, "/.read", "expected a name"),
        (r#"".read": "$id.matches(»/[z-a]/)""#, "/.read", "invalid pattern"),
        (r#"»".read": 1"#, "/.read", "string or a boolean"),
        (r#"»".indexOn": [1]"#, "/.indexOn", "array of strings"),
        (r#"".read": false, »".read": true"#, "/.read", "twice"),
        (r#""a": {}, »"\u0061": {}"#, "/a", "twice"),
        (r#""$a": {}, »"$b": {}"#, "/$b", "`$a` and `$b`"),
        (r#"»"$id": {}"#, "/$id", "already in use"),
        (r#"»"a/b": {}"#, "/a~1b", "nest"),
        (r#"".read": true »".write": true"#, "", "expected `,` or `}`"),
        (r#"»“.read”: true"#, "", "straight quotes"),
    ] {
        let marked = format!("{{ // é\n\"rules\": {{ \"posts\": {{ \"$id\": {{\n{members}\n}} }} }} }}");
        let error = Rules::parse(marked.replace('»', "")).unwrap_err();
        let before = marked.split('»').next().unwrap();
        let column =
            before.lines().last().filter(|_| !before.ends_with('\n')).map_or(0, |line| line.chars().count());
        let position = error.position().unwrap();
        assert_eq!(error.code(), ErrorCode::InvalidRules, "{error}");
        assert_eq!(error.path().unwrap(), format!("/posts/$id{path}"), "{error}");
        assert_eq!((position.line, position.column), (before.split('\n').count(), column + 1), "{error}");
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn in_an_object_the_position_is_in_the_expression() {
    let error = load(json!({ "a": { ".write": "true && dta.exists()" } })).unwrap_err();
    assert_eq!(
        error.to_string(),
        "unknown variable `dta` at /a/.write (line 1, column 9); did you mean `data`?"
    );
}

#[test]
fn what_is_no_rules_file_is_refused() {
    for (text, words) in [
        ("", "found the end"),
        ("[]", "must be an object"),
        ("{}", "`rules` is missing"),
        (r#"{ "rule": {} }"#, "did you mean `rules`?"),
        (r#"{ ".read": true }"#, r#"write { "rules""#),
        (r#"{ "rules": true }"#, "must hold an object"),
        (r#"{ "rules": {} } {}"#, "the end of the file"),
        (r#"{ "rules": {} } /*"#, "never closed"),
        (r#"{ "rules"#, "never closed"),
        ("rules_version = '2';", "Firestore"),
    ] {
        let error = Rules::parse(text).unwrap_err();
        assert!(error.code() == ErrorCode::InvalidRules && error.to_string().contains(words), "{error}");
    }
}

#[test]
fn the_builder_gives_the_same_rules_as_json() {
    let builder = Rules::builder().read(false).path("/posts/$id").read(true).write("auth !== null");
    let rules = builder.clone().path("posts/$id/title").validate("newData.isString()").build().unwrap();
    let post =
        json!({ ".read": true, ".write": "auth !== null", "title": { ".validate": "newData.isString()" } });
    let expected = json!({ "rules": { ".read": false, "posts": { "$id": post } } });
    assert_eq!(rules.to_json(), expected);
    assert_eq!(Rules::from_node(Document::new(&expected).unwrap().root()).unwrap().to_json(), expected);

    let listed: Vec<_> = rules.list().map(|rule| (&*rule.path, rule.kind)).collect();
    let (read, write, validate) = (RuleKind::Read, RuleKind::Write, RuleKind::Validate);
    assert_eq!(
        listed,
        [("/", read), ("/posts/$id", read), ("/posts/$id", write), ("/posts/$id/title", validate)]
    );

    for broken in [
        builder.clone().read(false),
        builder.clone().validate("nonsense"),
        builder.clone().path("/posts/$other").read(true),
        builder.clone().path("/posts/$id/.read").read(true),
        builder.path("/a//b").read(true),
    ] {
        assert_eq!(broken.build().unwrap_err().code(), ErrorCode::InvalidRules);
    }
}

const PIECES: &str = r#"auth resource data root true null 1 'a' "é" ( ) [ ] . , ? : ! - + && || == < / \ .a .val() .child( .matches(/ /) .includes( .length ' " { } * $ ^ |"#;

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_expression_runs_or_is_refused_with_a_position(
        pieces in prop::collection::vec(prop::sample::select(PIECES.split(' ').collect::<Vec<_>>()), 0..8),
    ) {
        match Rules::parse(json!({ "rules": { ".read": pieces.concat() } }).to_string()) {
            Ok(rules) => {
                let reason = ask(&rules, "read", "/", json!({ "root": 1 })).unwrap().reason;
                prop_assert!(!reason.contains("malformed"));
            }
            Err(error) => prop_assert!(error.code() == ErrorCode::InvalidRules && error.position().is_some()),
        }
    }
}
