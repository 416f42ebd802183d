//! Firebase-style rules.

use aegis_authz::Result;
use aegis_authz::rules::{Context, Rules, RulesBuilder};
use serde::Deserialize;
use serde_json::Value;

use crate::Output;
use crate::arguments::{Arguments, classes};
use crate::data::Data;
use crate::json::{decision, json};
use crate::reader::{Content, Slot};

classes! { Rules: "what parseRules returns", }

/// One call to the builder.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Step {
    Path(String),
    Read(Value),
    Write(Value),
    Validate(Value),
}

pub fn call(name: &str, given: &mut Arguments<'_>) -> Result<Output> {
    match name {
        "evaluate" => {
            let (rules, path, operation) =
                (given.object::<Rules>("rules")?, given.path()?, given.operation()?);
            let context = given.optional()?.map(Context::from_node).transpose()?.unwrap_or_default();
            let it = rules.evaluate(path, operation, &context)?;
            decision(it.allowed, None, &it.reason)
                .filter(|_| it.trace.is_none())
                .map(Output::Reply)
                .map_or_else(|| json(&it), Ok)
        }
        "parse" => match given.data("rules")? {
            Data::Host(_, Slot { content: Content::Bytes(bytes), .. }) => Rules::parse(bytes),
            data => given.reader.wholly(|| Rules::from_node(data)),
        }
        .map(Output::object),
        "build" => {
            let steps: Vec<Step> = given.value("rules")?;
            steps.into_iter().fold(Rules::builder(), apply).build().map(Output::object)
        }
        "json" => json(given.object::<Rules>("this")?),
        "list" => json(given.object::<Rules>("this")?.list().collect::<Vec<_>>()),
        _ => super::unknown(),
    }
}

fn apply(builder: RulesBuilder, step: Step) -> RulesBuilder {
    match step {
        Step::Path(path) => builder.path(path),
        Step::Read(rule) => builder.read(rule),
        Step::Write(rule) => builder.write(rule),
        Step::Validate(rule) => builder.validate(rule),
    }
}
