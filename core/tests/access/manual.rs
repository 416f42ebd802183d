use aegis_authz::ErrorCode;

#[test]
fn the_manual_lists_every_error_code_with_its_number() {
    let manual = include_str!("../../../docs/errors.md");
    for code in ErrorCode::ALL {
        assert!(manual.contains(&format!("| `{code}` | {} |", code.number())), "{code}");
    }
}
