//! Selectors, against serde_json_path: once asked for values alone, and once for their paths too, as we give them.

use std::collections::BTreeMap;

use aegis_authz::tree::{self, Found};
use aegis_authz::{Document, Selector};
use aegis_authz_bench::input;
use serde_json::Value;
use serde_json_path::JsonPath;

use crate::measure::{interleave, turn};

/// What a programmer would write for this one query, with no selector.
fn by_hand<'a>(work: &str, data: &'a Value) -> Vec<Found<&'a Value>> {
    let mut found = Vec::new();
    if work == "urls" {
        urls(data, &mut String::new(), &mut found);
        return found;
    }
    for (index, post) in data["posts"].as_array().unwrap().iter().enumerate() {
        if post["status"] == "published" {
            let (end, value) = if work == "titles" { ("/title", &post["title"]) } else { ("", post) };
            found.push(Found { path: ["/posts/", itoa::Buffer::new().format(index), end].concat(), value });
        }
    }
    found
}

fn urls<'a>(node: &'a Value, path: &mut String, found: &mut Vec<Found<&'a Value>>) {
    let mut visit = |key: &str, value: &'a Value| {
        if key == "url" || value.is_array() || value.is_object() {
            let parent = path.len();
            path.extend(["/", key]);
            found.extend((key == "url").then(|| Found { path: path.clone(), value }));
            urls(value, path, found);
            path.truncate(parent);
        }
    };
    match node {
        Value::Object(members) => members.iter().for_each(|(key, value)| visit(key, value)),
        Value::Array(elements) => {
            elements
                .iter()
                .enumerate()
                .for_each(|(index, value)| visit(itoa::Buffer::new().format(index), value));
        }
        _ => {}
    }
}

pub fn measure() {
    let text = input("posts-3.4MB");
    let (value, document): (Value, _) = (text.parse().unwrap(), Document::parse(&text).unwrap());
    let queries: BTreeMap<String, [String; 2]> = serde_json::from_str(&input("queries")).unwrap();
    for (work, [selector, path]) in queries {
        let (selector, path) = (Selector::compile(&selector).unwrap(), JsonPath::parse(&path).unwrap());
        let in_document = |(): &()| selector.select(document.root()).unwrap();
        let in_value = |(): &()| selector.select(&value).unwrap();
        let peer = |(): &()| path.query(&value).all();

        let expected = peer(&());
        assert!(expected.len() > 1000);
        assert!(in_value(&()).iter().map(|found| found.value).eq(expected.iter().copied()));
        let copies: Vec<_> =
            in_document(&()).iter().map(|found| tree::to_value(found.value).unwrap()).collect();
        assert!(copies.iter().eq(expected));
        assert_eq!(by_hand(&work, &value), in_value(&()));

        let sides = [
            ("Document", turn(&[()], in_document)),
            ("Value", turn(&[()], in_value)),
            ("by hand", turn(&[()], |()| by_hand(&work, &value))),
            ("serde_json_path", turn(&[()], peer)),
            ("with paths", turn(&[()], |()| path.query_located(&value))),
        ];
        interleave(&work, sides);
    }
}
