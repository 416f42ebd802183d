//! Tells the core about every fork of the process.
//!
//! `os.register_at_fork` would not do. Other hooks may hand the GIL to a thread that then waits for the fork.

use aegis_authz::fork::{pause, resume};

#[allow(unsafe_code)]
pub fn watch() -> std::io::Result<()> {
    // SAFETY: the handlers take nothing, and Python never unloads a module.
    match unsafe { libc::pthread_atfork(Some(pause), Some(resume), Some(resume)) } {
        0 => Ok(()),
        code => Err(std::io::Error::from_raw_os_error(code)),
    }
}
