use aegis_authz::{ErrorCode, NO_DATA, Selector, escape_segment, select};
use serde_json::{Value, json};

use crate::paths;

fn shop() -> Value {
    json!({"items": {
        "tea": {"price": 4, "tags": ["hot", "leaf"], "meta": {"origin": "Assam"}, "sale": true, "note": null},
        "jam": {"price": 6.5, "tags": [], "meta": {"origin": "Kent"}, "sale": false, "mail": "a@jam.example"},
        "rye": {"price": "4", "a.b": 1, "mail": "a@jamXexample"},
    }})
}

#[test]
fn predicates_pick_the_right_items() {
    for (predicate, expected) in [
        ("price=4", "tea"),
        ("price == 4.0", "tea"),
        ("price='4'", "rye"),
        ("price!=4", "jam rye"),
        ("price>4", "jam"),
        ("price>=4", "tea jam"),
        ("price<6.5", "tea"),
        ("price<=65e-1", "tea jam"),
        ("price>-1", "tea jam"),
        ("price<\"5\"", "rye"),
        ("sale", "tea jam"),
        ("sale=false", "jam"),
        ("sale>false", ""),
        ("note", ""),
        ("note=null", "tea"),
        ("note!=null", "jam rye"),
        ("meta.origin=\"Kent\"", "jam"),
        ("meta=\"Kent\"", ""),
        ("tags.1='leaf'", "tea"),
        ("\"a.b\"=1", "rye"),
        ("contains(tags,'hot')", "tea"),
        ("contains(tags,'ho')", ""),
        ("contains(meta.origin, 'ss')", "tea"),
        ("startsWith(meta.origin,'K')", "jam"),
        ("endsWith(meta.origin,'m')", "tea"),
        (r#"matches(mail,"@jam\.example")"#, "jam"),
        (r#"matches(mail,"@jam\\.example")"#, "jam"),
        (r"matches(mail,'^[\w.-]{1,64}@\b\w{3,32}\W\D+$')", "jam"),
        ("matches(price,'4')", "rye"),
        ("sale and price>5 or price='4'", "jam rye"),
        ("sale and (price>5 or price='4')", "jam"),
        ("not(sale) or not (price=4)", "jam rye"),
        ("sale][price=4", "tea"),
        ("notes or order", ""),
    ] {
        let found = paths(&format!("/items/*[{predicate}]"), &shop()).join(" ").replace("/items/", "");
        assert_eq!(found, expected, "{predicate}");
    }
}

#[test]
fn steps_pick_the_right_nodes() {
    let data = json!({"a": {"b": [1, "x", null], "a": {"0": true}}, "b": {}});
    for (selector, expected) in [
        ("/", "/"),
        ("/*", "/a /b"),
        ("//b", "/a/b /b"),
        ("//a//a", "/a/a"),
        ("/a/a/**", "/a/a /a/a/0"),
        ("/**/b", "/a/b /b"),
        ("//**//b", "/a/b /b"),
        ("//0", "/a/b/0 /a/a/0"),
        ("//*[0]", "/a/b/0"),
        ("/a/b[-1]", "/a/b/2"),
        ("/a/b[-3]", "/a/b/0"),
        ("/a/b[-4]", ""),
        ("/a/a[-1]", ""),
        ("//leaf()", "/a/b/0 /a/b/1 /a/a/0"),
        ("//text()", "/a/b/1"),
        ("//array()", "/a/b"),
        ("//branch()", "/a /a/a /b"),
        ("/a/b/node()", "/a/b/0 /a/b/1 /a/b/2"),
        ("//*[.='x']", "/a/b/1"),
        ("/**[b]", "/ /a"),
    ] {
        assert_eq!(paths(selector, &data).join(" "), expected, "{selector}");
    }
}

#[test]
fn bare_names_take_any_script_and_the_usual_punctuation() {
    for name in
        ["did:key:z6Mk", "a-b.jpg", "a@b.example", "two words", "größe", "日本語", "o'neill", "__proto__"]
    {
        assert_eq!(paths(&format!("/{name}"), &json!({name: 1, "other": 2})), [format!("/{name}")]);
    }
}

#[test]
fn escaped_text_is_one_literal_segment_or_string() {
    for text in
        ["*", "**", "a/b", "", "..", "$subject", "x\"] or [a", "\\", "text()", "a\nb\u{202e}", "~1", "😀"]
    {
        let data = json!({text: {"name": text}, "other": {"name": "other"}});
        for selector in [format!("/{}", escape_segment(text)), format!("/*[name={}]", escape_segment(text))] {
            let found = select(&selector, &data).unwrap();
            assert_eq!(found.iter().map(|it| it.value).collect::<Vec<_>>(), [&data[text]], "{selector}");
        }
    }
    assert_eq!(paths(r#"/"\n\r\b\f""#, &json!({"\n\r\u{8}\u{c}": 1})).len(), 1);
    assert_eq!(paths(r#"/"\ud83d\ude00\t""#, &json!({"😀\t": 1})).len(), 1);
}

#[test]
fn a_mistake_has_a_position_and_a_hint() {
    for (selector, column, hint) in [
        ("", 1, "`/name`"),
        ("posts", 1, "`/name`"),
        ("/posts/", 8, "after each"),
        ("///a", 3, "after each"),
        ("/é/*.jpg", 4, "quotes"),
        ("/a|/b", 3, "quotes"),
        ("/a/..", 4, "quotes"),
        ("/a /b", 3, "space"),
        ("/a~1b", 3, "quote"),
        ("/users/$uid", 8, "quotes"),
        ("/users/{id}", 8, "quotes"),
        ("/users/$subject", 8, "the value itself"),
        ("/a[b=$subject]", 6, "the value itself"),
        ("//txt()", 3, "`text()`"),
        ("/a[b", 5, "missing `]`"),
        ("/a[]", 4, "a name"),
        ("/a[b=c]", 6, "quotes"),
        ("/a[b=“c”]", 6, "straight quotes"),
        ("/a[“b”]", 4, "a name"),
        ("/a[\u{80}b]", 4, "a name"),
        ("/a[b==='c']", 5, "`!=`"),
        ("/a[b && c]", 6, "`and`"),
        ("/a[b/c]", 5, "dots"),
        ("/a[b='c]", 6, "closing quote"),
        ("/a[b='\\q']", 7, "backslash"),
        ("/a[b='\\ud800']", 7, "backslash"),
        ("/a[starts-with(b,'c')]", 4, "`startsWith`"),
        ("/a[startsWith(b,1)]", 17, "quotes"),
        ("/a[matches(b,'(')]", 14, "unclosed group"),
        ("/a['matches'(b,'c')]", 13, "a condition is like"),
        ("/a[$subjct]", 4, "in quotes"),
        ("/a[01]", 4, "`[0]`"),
        ("/a[-0]", 4, "`[0]`"),
        ("/a[1.5]", 4, "`[0]`"),
        ("/a[b]c", 6, "quotes"),
    ] {
        let error = Selector::compile(selector).unwrap_err();
        assert_eq!(error.code(), ErrorCode::InvalidSelector, "{selector}");
        assert_eq!(error.position().unwrap().column, column, "{selector}: {error}");
        assert!(error.hint().unwrap().contains(hint), "{selector}: {error}");
    }
}

#[test]
fn matches_tests_one_path() {
    let cheap = Selector::compile("/items/*[price<5]").unwrap();
    assert!(cheap.matches("/items/tea", &shop()).unwrap());
    assert!(!cheap.matches("/items/jam", &shop()).unwrap());
    assert!(!cheap.matches("/items/tea/price", &shop()).unwrap());
    assert!(!cheap.matches("/items/tea", NO_DATA).unwrap());
    assert!(Selector::compile("//price").unwrap().matches(["items", "a/b", "price"], NO_DATA).unwrap());
}

#[test]
fn large_integers_compare_exactly() {
    let data = json!([9_007_199_254_740_992_u64, 9_007_199_254_740_993_u64, u64::MAX, i64::MIN]);
    assert_eq!(paths("/*[.=9007199254740993]", &data), ["/1"]);
    assert_eq!(paths("/*[.>9007199254740992.0]", &data), ["/1", "/2"]);
    assert_eq!(paths("/*[.>18446744073709551614]", &data), ["/2"]);
    assert_eq!(paths("/*[.<-9223372036854775807]", &data), ["/3"]);
}
