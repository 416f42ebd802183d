//! Finds the public test vectors, which are kept outside the repository.

use std::path::PathBuf;

/// A file or folder under `AEGIS_VECTORS`. Without the variable the test skips, which CI does not allow.
pub fn vectors(name: &str) -> Option<PathBuf> {
    let root = std::env::var_os("AEGIS_VECTORS");
    assert!(root.is_some() || std::env::var_os("CI").is_none(), "CI must set AEGIS_VECTORS");
    if root.is_none() {
        // Straight to the stream, since the harness hides what a passing test prints.
        let notice = format!("SKIPPED {name}: AEGIS_VECTORS is not set\n");
        let _ = std::io::Write::write_all(&mut std::io::stderr(), notice.as_bytes());
    }
    root.map(|root| PathBuf::from(root).join(name))
}
