//! What both programs use.

use std::path::Path;

use aegis_authz::identity::Identity;

/// The text of one of the files that `inputs.mjs` writes.
pub fn input(name: &str) -> String {
    let folder = std::env::args().nth(1).expect("the folder of inputs");
    std::fs::read_to_string(Path::new(&folder).join(format!("{name}.json"))).unwrap()
}

/// Prints a line for `report.mjs`.
pub fn report<'a>(work: &str, samples: impl IntoIterator<Item = (&'a str, Vec<f64>)>) {
    println!("{}", serde_json::json!({ "work": work, "samples": serde_json::Value::from_iter(samples) }));
}

pub fn identities<const N: usize>() -> [Identity; N] {
    [(); N].map(|()| Identity::generate(&Default::default()).unwrap())
}
