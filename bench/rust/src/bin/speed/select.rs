//! Selectors, against serde_json_path: once asked for values alone, and once for their paths too, as we give them.

use std::collections::BTreeMap;

use aegis_authz::{Document, Selector, tree};
use aegis_authz_bench::input;
use serde_json::Value;
use serde_json_path::JsonPath;

use crate::measure::{interleave, turn};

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

        let sides = [
            ("Document", turn(&[()], in_document)),
            ("Value", turn(&[()], in_value)),
            ("serde_json_path", turn(&[()], peer)),
            ("with paths", turn(&[()], |()| path.query_located(&value))),
        ];
        interleave(&work, sides);
    }
}
