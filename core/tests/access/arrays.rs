//! A patch is judged by what happens to each element, wherever it moves.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::{Value, json};

use crate::authorizer::{ANN, BO, chain, gate};
use crate::strategies::config;
use crate::{rules, with};

fn add(path: &str, value: Value) -> Value {
    json!({"op": "add", "path": path, "value": value})
}

fn remove(path: &str) -> Value {
    json!({"op": "remove", "path": path})
}

fn from(op: &str, from: &str, path: &str) -> Value {
    json!({"op": op, "from": from, "path": path})
}

fn allowed(lines: &[&str], patch: &[Value], data: &Value) -> bool {
    rules(lines)
        .check_patch_with("ann", &json!(patch), data, &with(json!({"keepIndexes": true})))
        .unwrap()
        .allowed
}

#[test]
fn no_detour_hides_a_removal() {
    let data = json!({"d": {"l": [{"pinned": true}, {"pinned": false}]}});
    let lines = ["grant * / *", "deny * /d/l/*[pinned=true] delete"];
    let detours = |index: usize| {
        let (gone, kept) = (|list| remove(&format!("{list}/{index}")), format!("/d/l/{}", 1 - index));
        [
            vec![from("copy", "/d/l", "/d/l"), gone("/d/l")],
            vec![from("copy", "/d", "/d"), gone("/d/l")],
            vec![from("copy", "", ""), gone("/d/l")],
            vec![from("copy", "/d/l", "/t"), gone("/t"), from("move", "/t", "/d/l")],
            vec![
                from("move", "/d", "/t"),
                gone("/t/l"),
                from("copy", "/t/l", "/u"),
                add("/d", json!({})),
                from("move", "/u", "/d/l"),
            ],
            vec![gone("/d/l"), add("/d/l/0", json!({"pinned": false}))],
            vec![add("/t", json!([])), from("copy", &kept, "/t/-"), from("move", "/t", "/d/l")],
        ]
    };
    for (pinned, other) in detours(0).iter().zip(detours(1)) {
        assert!(!allowed(&lines, pinned, &data), "{pinned:?}");
        assert!(allowed(&lines, &other, &data), "{other:?}");
    }
    let audit = [remove("/l/0/audit"), add("/l/0", json!({"audit": "y"}))];
    assert!(!allowed(&["grant * / *", "deny * /l/*/audit delete"], &audit, &json!({"l": [{"audit": "x"}]})));
}

#[test]
fn a_shift_uncovers_nothing() {
    let data = json!({"l": [1, 2, 3]});
    for (rule, patch, expected) in [
        ("deny * /l[-1] read", vec![add("/l/-", json!(0))], false),
        ("deny * /l[-1] read", vec![add("/l/0", json!(0))], true),
        ("deny * /l[-1] read", vec![add("/l/-", json!(0)), remove("/l/3")], true),
        ("deny * /l[-2] read", vec![remove("/l/2")], false),
        ("deny * /l[0] read", vec![add("/l/-", json!(0))], true),
        ("deny * /l[-1] delete", vec![add("/l/-", json!(0))], false),
        ("deny * /l[0] delete", vec![add("/l/0", json!(0))], false),
        ("deny * /l[-2] write", vec![add("/l/-", json!(0))], false),
        ("deny * /l[0] write", vec![add("/l/1", json!(0)), remove("/l/2")], true),
    ] {
        assert_eq!(allowed(&["grant * / *", rule], &patch, &data), expected, "{rule} {patch:?}");
    }
    let sealed = rules(&["grant * / *", "deny * /l[-1] read"]);
    assert!(!sealed.check_write("ann", "/l/-", &json!(0), &data).unwrap().allowed);

    let latest = ["grant * /l write,delete", "grant * /l[-1] read"];
    assert!(allowed(&latest, &[add("/l/-", json!(0))], &data) && !allowed(&latest, &[remove("/l/2")], &data));
    assert!(allowed(&["grant * /l read", "grant * /l[-1] delete"], &[remove("/l/2")], &data));
}

#[test]
fn a_rule_on_a_position_refuses_no_append_that_uncovers_nothing() {
    let (append, data) = ([add("/c/-", json!({"by": "ann"}))], json!({"c": [{"by": "bo", "note": 1}]}));
    for lines in [
        &["grant * /c/* write", "grant * /c[-1]/note read"][..],
        &["grant * /c read,write", "deny * /c[-1]/approved write"],
        &["grant * /c/*[by=$subject] write", r#"deny * /c[-1] write {"expiresAt":1}"#],
        &["grant * /c/*[by=$subject] write", r#"deny * /c[-1] * {"except":["ann"]}"#],
    ] {
        assert!(allowed(lines, &append, &data), "{lines:?}");
    }
}

#[test]
fn a_shift_in_one_array_leaves_a_tokens_test_of_another_alone() {
    let (gate, request) =
        (gate(&crate::authorizer::rules(&["grant ANN / *"])), chain(&[(&ANN, &["* /d[authors.0='k']"])]));
    let data = json!({"d": {"authors": ["k"], "tags": ["x", "y"]}});
    assert!(gate.check_patch(&request, &json!([remove("/d/tags/0")]), &data).unwrap().allowed);
}

#[test]
fn each_element_of_a_long_new_array_meets_the_denies() {
    let list: Value = (0..40).map(|n| if n == 30 { json!({"secret": 1}) } else { json!(n) }).collect();
    for (deny, denied) in
        [("//secret", "/l/30/secret"), ("//*[.=20]", "/l/20"), ("/l[-1]", "/l/39"), ("//7", "/l/7")]
    {
        let access = crate::authorizer::rules(&["grant ANN / *", &format!("deny * {deny} write")]);
        assert_eq!(access.check_write(ANN.did(), "/l", &list, &json!({})).unwrap().denied, [denied]);
        let verdict = gate(&access).check_write(&chain(&[(&ANN, &["* /"])]), "/l", &list, &json!({}));
        assert_eq!(verdict.unwrap().denied, [denied]);
    }
}

#[test]
fn a_token_that_cannot_read_does_not_uncover_either() {
    let gate = gate(&crate::authorizer::rules(&["grant ANN / *", "deny * /l[-1] read"]));
    let append = json!([add("/l/-", json!(0))]);
    for capabilities in [&["write /l"][..], &["write /l", "read /l/*[.<50]"]] {
        let verdict = gate.check_patch(&chain(&[(&ANN, capabilities)]), &append, &json!({"l": [1, 99]}));
        assert!(!verdict.unwrap().allowed);
    }
}

#[test]
fn an_insert_asks_nothing_of_its_neighbours() {
    let data = json!({"c": [{"s": "done", "tags": ["a"]}]});
    let insert = [add("/c/0", json!({"s": "draft"}))];
    assert!(allowed(&["grant * /c read,write"], &insert, &data));
    assert!(allowed(&["grant * /c/*[s='draft'] write"], &insert, &data));
    assert!(allowed(&["grant * /c write", "deny * /c[5] *"], &insert, &data));

    let lent = ["read /c", "* /c/*[s='draft']"];
    let (gate, request) =
        (gate(&crate::authorizer::rules(&["grant ANN / *"])), chain(&[(&ANN, &lent), (&BO, &lent)]));
    assert!(gate.check_patch(&request, &json!(insert), &data).unwrap().allowed);
    assert!(!gate.check_patch(&request, &json!([add("/c/0", json!({"s": "done"}))]), &data).unwrap().allowed);
}

#[test]
fn many_edits_of_one_array_come_out_as_the_library_has_them() {
    let (data, mut seed) = (json!({"l": Vec::from_iter(0..300)}), 7_usize);
    let (mut after, mut patch) = (data.clone(), Vec::new());
    for number in 0..3000 {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let (list, draw) = (after["l"].as_array_mut().unwrap(), seed >> 33);
        // It grows, and then shrinks to nothing.
        if list.is_empty() || draw % 10 < if number < 1000 { 8 } else { 2 } {
            let index = draw / 10 % (list.len() + 1);
            list.insert(index, json!(-number));
            patch.push(add(&format!("/l/{index}"), json!(-number)));
        } else {
            let index = draw / 10 % list.len();
            patch.push(json!({"op": "test", "path": format!("/l/{index}"), "value": list.remove(index)}));
            patch.push(remove(&format!("/l/{index}")));
        }
        if number % 500 == 499 {
            patch.push(json!({"op": "test", "path": "", "value": after}));
        }
    }
    assert!(allowed(&["grant * / *"], &patch, &data));
}

proptest! {
    #![proptest_config(config())]

    /// Elements are `{by, n}`. Ann may add, edit and remove her own, and remove nobody's `n`.
    #[test]
    fn a_patch_is_allowed_exactly_when_what_happens_to_each_element_is(
        owners in vec(select(&["ann", "ann", "bo"][..]), 0..5),
        drawn in vec((select(&["mine", "mine", "theirs", "remove", "edit", "strip", "copy"][..]), any::<Index>()), 1..6),
    ) {
        let stored: Vec<_> = owners.iter().map(|by| json!({"by": by, "n": 0})).collect();
        let mut list: Vec<_> = stored.iter().cloned().enumerate().map(|(origin, it)| (Some(origin), it)).collect();
        let mut patch = Vec::new();
        for (action, at) in drawn {
            let (gap, index) = (at.index(list.len() + 1), at.index(list.len().max(1)));
            match action {
                "mine" | "theirs" => {
                    list.insert(gap, (None, json!({"by": if action == "mine" { "ann" } else { "bo" }})));
                    patch.push(add(&format!("/l/{gap}"), list[gap].1.clone()));
                }
                "copy" => patch.push(from("copy", "/l", "/l")),
                _ if list.is_empty() => {}
                "remove" => {
                    list.remove(index);
                    patch.push(remove(&format!("/l/{index}")));
                }
                "edit" => {
                    list[index].1["n"] = json!(1);
                    patch.push(add(&format!("/l/{index}/n"), json!(1)));
                }
                _ => patch.extend(list[index].1.as_object_mut().unwrap().remove("n").map(|_| remove(&format!("/l/{index}/n")))),
            }
        }
        let is_kept = |origin| list.iter().any(|(it, _)| *it == Some(origin));
        let expected = (0..stored.len()).all(|origin| is_kept(origin) || owners[origin] == "ann")
            && list.iter().all(|(origin, now)| match origin {
                Some(origin) => *now == stored[*origin] || (now["by"] == "ann" && now.get("n").is_some()),
                None => now["by"] == "ann",
            });
        let lines = ["grant * / read", "grant * /l/*[by=$subject] *", "deny * /l/*[not(n)]/n delete"];
        prop_assert_eq!(allowed(&lines, &patch, &json!({"l": stored})), expected, "{}", json!(patch));
    }
}
