//! A path has one spelling, and names the node that serde_json's pointer does.

#![no_main]

use std::sync::LazyLock;

use aegis_authz::tree::get_value;
use aegis_authz::{AccessControl, NO_DATA, Operation::Read, Path};
use aegis_authz_fuzz::{DATA, accepted};

static ACCESS: LazyLock<AccessControl> = LazyLock::new(|| {
    let access = AccessControl::new();
    access.grant_public("/", Read).unwrap();
    access.deny_public("/list/1", Read).unwrap();
    access
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    // A list of keys never prints as the text of another path.
    if let Ok(literal) = Path::from_segments(text.split(',')) {
        let printed = literal.to_string();
        assert!(Path::parse(&printed).ok().is_none_or(|read| read.segments() == literal.segments()));
    }

    let Some(path) = accepted(Path::parse(text), text.as_bytes()) else { return };
    let printed = path.to_string();
    assert_eq!(printed.trim_matches('/'), text.trim_matches('/'));

    let expected = DATA.pointer(printed.trim_end_matches('/'));
    assert_eq!(get_value(&*DATA, &path).unwrap_or(None), expected);
    if matches!(path.segments(), [list, index, ..] if list == "list" && index.parse::<u64>() == Ok(1)) {
        assert_ne!(ACCESS.can(None, text, Read, NO_DATA).ok(), Some(true));
        assert_ne!(ACCESS.can(None, text, Read, &*DATA).ok(), Some(true));
    }
});
