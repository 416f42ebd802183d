use aegis_authz::tree::{get_branches, get_leaves, get_value, path_exists};
use aegis_authz::{Document, ErrorCode, Path};
use serde_json::json;

/// A text as editors and shells save it.
pub fn as_users_save(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let (marked, crlf) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    let wide = [&marked, &crlf].map(|text| [utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)]);
    wide.into_iter().flatten().chain([marked.into(), crlf.into(), text.replace('\n', "\r").into()]).collect()
}

#[test]
fn every_usual_encoding_gives_the_same_document() {
    let text = "{\n\"z\": \"größe 😀\",\n\"a\": [18446744073709551615, -9223372036854775808, 0.1, null]\n}";
    for bytes in as_users_save(text) {
        let written = serde_json::to_string(&Document::parse(bytes).unwrap()).unwrap();
        assert_eq!(written, r#"{"z":"größe 😀","a":[18446744073709551615,-9223372036854775808,0.1,null]}"#);
    }
}

#[test]
fn bad_text_is_refused_by_its_cause() {
    for (bytes, code, words) in [
        (&b"{\"a\":\"caf\xe9\"}"[..], ErrorCode::InvalidEncoding, "not UTF-8"),
        (b"\xff\xfe\0\0{\0\0\0", ErrorCode::InvalidEncoding, "UTF-32"),
        (b"\xff\xfe{", ErrorCode::InvalidEncoding, "UTF-16"),
        (b"", ErrorCode::InvalidJson, "EOF"),
        (b"{} {}", ErrorCode::InvalidJson, "trailing"),
        (b"[NaN]", ErrorCode::InvalidJson, "column 2"),
        (b"[\"\\ud800\"]", ErrorCode::InvalidJson, "escape"),
        (b"{\"role\":1,\"x\":{\"role\":2},\"r\\u006fle\":3}", ErrorCode::InvalidJson, "`role` appears twice"),
    ] {
        let error = Document::parse(bytes).unwrap_err();
        assert_eq!(error.code(), code, "{error}");
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn each_member_of_a_large_object_is_found() {
    let wide = |offset: u32| {
        (0..500).map(|n| (format!("k{n}"), json!(n + offset))).collect::<serde_json::Map<_, _>>()
    };
    let document = Document::new(&json!([wide(0), wide(1000)])).unwrap();
    for n in 0..500 {
        let found = get_value(document.root(), format!("/1/k{n}")).unwrap();
        assert_eq!(serde_json::to_value(found).unwrap(), n + 1000);
    }
    assert!(!path_exists(document.root(), "/1/k500").unwrap());
}

#[test]
fn a_node_has_one_spelling() {
    let data = json!({"a": [0, 1], "a/b": {"~": null}, "": {"..": 1}, "01": 1});
    for path in ["/a/1", "a/1", "/a/1/", "/a~1b/~0", "/", "", "/01"] {
        assert!(path_exists(&data, path).unwrap(), "{path}");
    }
    for path in ["/a/2", "/a/*", "/a/length", "/a/1/x"] {
        assert!(!path_exists(&data, path).unwrap(), "{path}");
    }
    for path in
        ["//", "//a", "/a//", "/a/./1", "/a/../a", "/a/01", "/a/+1", "/a/-1", "/a/1.0", "/a/ 1", "/a~2", "/~"]
    {
        assert_eq!(path_exists(&data, path).unwrap_err().code(), ErrorCode::InvalidPath, "{path}");
    }
    assert_eq!(get_value(&data, ["", ".."]).unwrap(), Some(&json!(1)));
    assert_eq!(Path::parse("a~1b/~01/").unwrap().to_string(), "/a~1b/~01");
}

#[test]
fn leaves_and_branches_come_in_document_order() {
    let data = json!({"z": [{"y": null}, []], "a/": {}, "n": 1});
    let paths =
        |found: Vec<aegis_authz::tree::Found<_>>| found.into_iter().map(|it| it.path).collect::<Vec<_>>();
    assert_eq!(paths(get_leaves(&data).unwrap()), ["/z/0/y", "/n"]);
    assert_eq!(paths(get_branches(&data).unwrap()), ["/z/0", "/a~1"]);
}

#[test]
fn the_path_of_an_empty_key_is_not_taken_for_its_parent() {
    let data = json!({"": 1, "a": {"": 2}});
    for leaf in get_leaves(&data).unwrap() {
        assert_eq!(get_value(&data, leaf.path).unwrap_err().code(), ErrorCode::InvalidPath);
    }
}
