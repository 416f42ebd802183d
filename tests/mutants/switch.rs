//! Added to a copy of the core, to turn on the mutant that `AEGIS_MUTANT` numbers.

use std::io::Write;
use std::ops::Range;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static CHOSEN: LazyLock<Option<usize>> = LazyLock::new(|| std::env::var("AEGIS_MUTANT").ok()?.parse().ok());

/// The chosen mutant, if it is one of a function's. With none chosen, notes once that the function ran.
pub fn chosen(among: Range<usize>, noted: &AtomicBool) -> Option<usize> {
    if CHOSEN.is_none()
        && !noted.swap(true, Relaxed)
        && let Some(log) = std::env::var_os("AEGIS_REACHED")
    {
        let mut log = std::fs::File::options().append(true).open(log).unwrap();
        log.write_all(format!("{} {}\n", among.start, among.end).as_bytes()).unwrap();
    }
    CHOSEN.filter(|number| among.contains(number))
}

/// Gives the mutants a stack frame of their own, so that the tests on small stacks still pass.
pub fn apart<R>(mutants: impl FnOnce() -> R) -> R {
    mutants()
}
