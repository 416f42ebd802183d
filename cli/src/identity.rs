//! `identity new` and `identity show`.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use aegis_authz::identity::{Identity, IdentityOptions};

use crate::failure::{Failure, Result};
use crate::input::STDIN;
use crate::output::{FAINT, Output};
use crate::secret;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Make a key, save it in a new private file, and print its DID
    New {
        /// Where to save the key. It must not exist
        file: PathBuf,
        /// The signature algorithm
        #[arg(long, value_parser = ["ES256", "EdDSA", "ES256K"], default_value = "ES256")]
        algorithm: String,
        /// A label for people. It is never signed or sent
        #[arg(long)]
        name: Option<String>,
    },
    /// Print the DID and the other public facts of a key
    Show {
        /// A key from `identity new`, a private JWK, PEM or an OpenSSH key [default: the text of AEGIS_AUTHZ_KEY]
        file: Option<PathBuf>,
    },
}

impl Command {
    pub fn run(self, out: &mut Output) -> Result<bool> {
        match self {
            Self::New { file, algorithm, name } => {
                let algorithm = Some(algorithm.parse()?);
                let options = IdentityOptions { algorithm, display_name: name, ..Default::default() };
                let identity = Identity::generate(&options)?;
                save(&file, &identity.export()?)?;
                out.answer(&identity, |out| out.line(identity.did()))?;
            }
            Self::Show { file } => {
                let identity = secret::key(file.as_deref())?;
                out.answer(&identity, |out| {
                    out.line(identity.did());
                    out.marked(FAINT, "  algorithm  ", identity.algorithm());
                    identity.display_name().iter().for_each(|name| out.marked(FAINT, "  name       ", name));
                })?;
            }
        }
        Ok(true)
    }
}

fn save(path: &Path, key: &str) -> Result<()> {
    if path == STDIN {
        return Err(Failure::misuse("a private key is never printed").hint("name a file"));
    }
    write_new_private_file(path, key).map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => Failure::misuse(format!("{} exists already", path.display()))
            .hint("a key is never overwritten: choose another name"),
        _ => Failure::misuse(format!("cannot write {}: {error}", path.display())),
    })
}

fn write_new_private_file(path: &Path, text: &str) -> io::Result<()> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(path)?;
    writeln!(file, "{text}").and_then(|()| file.sync_all()).inspect_err(|_| drop(fs::remove_file(path)))
}
