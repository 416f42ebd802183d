//! Tells the core about every fork of the process.

use std::sync::atomic::{AtomicBool, Ordering};

use aegis_authz::fork::{pause, resume};

extern "C" fn prepare() {
    // The names are made at first use, under a lock.
    crate::error::aegis_authz_status_name(crate::error::OK);
    pause();
}

/// The first call registers. A `Once` could itself be left locked in a child.
pub(crate) fn watch() {
    static WATCHING: AtomicBool = AtomicBool::new(false);
    if !WATCHING.load(Ordering::Relaxed) && !WATCHING.swap(true, Ordering::Relaxed) {
        // SAFETY: the handlers take nothing, and the C library forgets them if ours is unloaded.
        unsafe { libc::pthread_atfork(Some(prepare), Some(resume), Some(resume)) };
    }
}
