//! Cases recorded against live Firebase, and files from real applications.

use std::collections::BTreeMap;
use std::fs;

use aegis_authz::ErrorCode;
use aegis_authz::rules::Rules;
use serde_json::{Value, json};

use crate::vectors::vectors;
use crate::{allows, load};

/// Whether `rule` grants, as a `.read` below the case's wildcards.
fn grants(rule: &str, case: &Value, users: &Value) -> aegis_authz::Result<bool> {
    let (mut tree, mut path) = (json!({ ".read": rule }), String::new());
    for (name, key) in case["wildchildren"].as_object().into_iter().flatten() {
        tree = json!({ name: tree });
        path = format!("/{}{path}", key.as_str().unwrap());
    }
    let auth = &users[case["user"].as_str().unwrap()];
    Ok(allows(
        &load(tree)?,
        "read",
        &path,
        json!({ "auth": auth, "root": case["data"], "query": case["query"] }),
    ))
}

#[test]
fn every_recorded_case_has_its_own_outcome() {
    let Some(file) = vectors("firebase/expressions.json") else { return };
    let recorded: Value = serde_json::from_slice(&fs::read(file).unwrap()).unwrap();
    let mut counts = BTreeMap::new();
    for case in recorded["tests"].as_array().unwrap() {
        let (rule, users) = (case["rule"].as_str().unwrap(), &recorded["users"]);
        let expected = match ["isValid", "failAtRuntime", "evaluateTo"].map(|key| case[key] == true) {
            [false, ..] => "refused",
            [_, true, _] => "error",
            [.., true] => "true",
            _ => "false",
        };
        let found = match grants(rule, case, users).map_err(|error| error.code()) {
            Err(ErrorCode::InvalidRules) => "refused",
            Err(code) => code.as_str(),
            Ok(true) => "true",
            Ok(false) if grants(&format!("({rule}) || true"), case, users).unwrap() => "false",
            Ok(false) => "error",
        };
        assert_eq!(found, expected, "{rule}");
        *counts.entry(found).or_insert(0) += 1;
    }
    assert_eq!(counts, [("true", 67), ("false", 19), ("error", 72), ("refused", 28)].into());
}

#[test]
fn real_files_load_however_they_are_saved() {
    let Some(folder) = vectors("firebase/files") else { return };
    let files: Vec<_> = fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()).collect();
    assert_eq!(files.len(), 10);
    for file in files {
        let text = fs::read_to_string(&file).unwrap().replace("\r\n", "\n");
        let clean = Rules::parse(&text).unwrap_or_else(|error| panic!("{}: {error}", file.display()));
        assert!(clean.list().len() > 1);
        let windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
        for bytes in [
            format!("\u{FEFF}{text}").into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            serde_json::to_vec(&clean).unwrap(),
        ] {
            assert_eq!(Rules::parse(bytes).unwrap().to_json(), clean.to_json(), "{}", file.display());
        }
    }
}

#[test]
fn geofire_checks_a_location_against_its_priority() {
    let Some(file) = vectors("firebase/files/firebase__geofire-js.json") else { return };
    let rules = Rules::parse(fs::read(file).unwrap()).unwrap();
    for (place, allowed) in [
        (json!({ ".priority": "u10h", "g": "u10h", "l": [51.5, 0.1] }), true),
        (json!({ ".priority": "other", "g": "u10h", "l": [51.5, 0.1] }), false),
        (json!({ ".priority": "u10h", "g": "u10h", "l": [91, 0.1] }), false),
        (json!({ ".priority": "u10h", "g": "u10h", "l": [51.5, 0.1, 3] }), false),
        (json!({ "g": "u10h", "l": [51.5, 0.1] }), false),
    ] {
        let context = json!({ "auth": {}, "newData": place });
        assert_eq!(allows(&rules, "write", "/<your-geofire-node>/bus", context), allowed, "{place}");
    }
}
