//! Prints the C header: `cargo run -p aegis-authz-header > include/aegis_authz.h`.

// Only this file of the core is compiled, which spares a build of the rest with cbindgen's features.
#[path = "../../../core/src/error/code.rs"]
mod code;

use std::error::Error;
use std::fs;
use std::io::Write;
use std::path::Path;

use code::ErrorCode;

fn main() -> Result<(), Box<dyn Error>> {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut config = cbindgen::Config::from_file(here.join("cbindgen.toml"))?;
    config.header = Some(fs::read_to_string(here.join("overview.h"))?.trim_end().into());
    config.after_includes = Some(fs::read_to_string(here.join("macros.h"))? + &constants());

    let mut source = tempfile::NamedTempFile::new()?;
    source.write_all(library_source(&here.join("../src"))?.as_bytes())?;
    let mut header = Vec::new();
    cbindgen::Builder::new().with_config(config).with_src(source.path()).generate()?.write(&mut header);

    let returns_status = "\naegis_authz_status aegis_authz_";
    let marked = format!("\nAEGIS_AUTHZ_MUST_USE{returns_status}");
    print!("{}", with_short_comments(&String::from_utf8(header)?).replace(returns_status, &marked));
    Ok(())
}

/// The modules in the order of `lib.rs`, with each `Out<T>` argument as a type that cbindgen writes as `T *`.
fn library_source(folder: &Path) -> Result<String, Box<dyn Error>> {
    let mut source = String::new();
    for line in fs::read_to_string(folder.join("lib.rs"))?.lines() {
        if let Some(name) = line.strip_prefix("mod ").and_then(|rest| rest.strip_suffix(';')) {
            let module = fs::read_to_string(folder.join(format!("{name}.rs")))?;
            source += &format!("mod {name} {{\n{}}}\n", module.replace(": Out<", ": NonNull<"));
        }
    }
    Ok(source)
}

/// cbindgen spends three lines on a comment of one.
fn with_short_comments(header: &str) -> String {
    let mut pieces = header.split("/**\n");
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        text += &match piece.split_once('\n') {
            Some((only, rest)) if rest.trim_start().starts_with("*/") => {
                format!("/*{} {}", only.trim_start(), rest.trim_start())
            }
            _ => format!("/**\n{piece}"),
        };
    }
    text
}

fn constants() -> String {
    let mut text = format!("\n#define AEGIS_AUTHZ_VERSION \"{}\"\n\n", env!("CARGO_PKG_VERSION"));
    text += "/* Statuses. Each is named after its error code, and its number never changes. */\n";
    text += "#define AEGIS_AUTHZ_OK 0";
    for code in ErrorCode::ALL {
        text += &format!("\n#define AEGIS_AUTHZ_{} {}", code.as_str().to_uppercase(), code.number());
    }
    text
}
