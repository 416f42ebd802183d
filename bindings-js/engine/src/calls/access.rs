//! Access control.

use aegis_authz::{AccessControl, Result};

use crate::arguments::{Arguments, classes};
use crate::json::{decision, filtered, found, json};
use crate::{Output, misuse};

/// A constant, so that the linker drops them from the web package's small entry points.
const HAS_COLLECTIONS: bool = !cfg!(feature = "edge");

classes! { AccessControl: "an AccessControl", }

pub fn call(name: &str, given: &mut Arguments<'_>) -> Result<Output> {
    if name == "new" {
        return Ok(Output::object(AccessControl::new()));
    }
    let access: AccessControl = given.object("this")?;
    match name {
        "can" | "check" | "explain" => {
            let (subject, path, operation) = (given.subject()?, given.path()?, given.text("operation")?);
            let (data, options) = (given.optional()?, given.options()?);
            match name {
                "can" => access.can_by_name(subject, path, operation, data, &options).map(Output::bool),
                "check" => {
                    let it = access.check_by_name(subject, path, operation, data, &options)?;
                    decision(it.allowed, it.rule.as_deref(), &it.reason)
                        .map(Output::Reply)
                        .map_or_else(|| json(&it), Ok)
                }
                _ => json(access.explain_by_name(subject, path, operation, data, &options)?),
            }
        }
        "whoCan" => json(access.who_can_by_name(
            given.path()?,
            given.text("operation")?,
            given.optional()?,
            &given.options()?,
        )?),
        "nodes" => {
            let (subject, operation, data) =
                (given.subject()?, given.text("operation")?, given.data("data")?);
            found(access.get_accessible_nodes_by_name(subject, operation, data, &given.options()?)?)
        }
        "filter" => filtered(access.filter_with(given.subject()?, given.data("data")?, &given.options()?)?),
        "checkWrite" => {
            let (subject, path, value) = (given.subject()?, given.path()?, given.data("newValue")?);
            json(access.check_write_with(subject, path, value, given.data("data")?, &given.options()?)?)
        }
        "checkPatch" => {
            let (subject, patch, data) = (given.subject()?, given.data("patch")?, given.data("data")?);
            json(access.check_patch_with(subject, patch, data, &given.options()?)?)
        }
        "caller" => super::caller::new(&access, given).map(Output::object),
        "namedCallers" => json(access.named_callers(given.value("most")?)),
        "isSameCopy" => Ok(Output::bool(access.is_same_copy(&given.object("other")?))),
        "reduce" if HAS_COLLECTIONS => {
            let caller = super::caller::new(&access, given)?;
            json(caller.on(&given.object("collection")?).reduce(given.text("operation")?)?)
        }
        _ => manage(&access, name, given),
    }
}

fn manage(access: &AccessControl, name: &str, given: &mut Arguments<'_>) -> Result<Output> {
    match name {
        "grant" | "deny" => {
            let (subject, selector) = (given.text("subject")?, given.text("selector")?);
            let (operations, options) = (given.names("operations")?, given.options()?);
            let add =
                if name == "grant" { AccessControl::grant_by_name } else { AccessControl::deny_by_name };
            json(add(access, subject, selector, operations, &options)?)
        }
        "sandbox" => json(access.create_sandbox(given.text("selector")?)?),
        "publicReadOnly" => json(access.create_public_read_only(given.text("selector")?)?),
        "userOwned" => json(access.create_user_owned(given.text("subject")?, given.text("selector")?)?),
        "defineActions" => access.define_actions(given.names("names")?).map(Output::nothing),
        "revision" => json(access.revision()),
        "listActions" => json(access.list_actions()),
        "removeRule" => access.remove_rule(given.text("id")?).map(Output::bool),
        "listRules" => json(access.list_rules()),
        "addMember" => access.add_member(given.text("role")?, given.text("subject")?).map(Output::nothing),
        "removeMember" => access.remove_member(given.text("role")?, given.text("subject")?).map(Output::bool),
        "export" => json(access.export_rules()?),
        "import" => access.import_rules(given.text_or_bytes("source")?).map(Output::nothing),
        "lint" => json(match given.objects("collections")? {
            Some(_) if !HAS_COLLECTIONS => {
                return Err(misuse(
                    "this entry point has no collections; import the full package, 'aegis-authz-web'",
                ));
            }
            Some(collections) => {
                access.lint_collections(&collections, given.optional()?, &given.options()?)?
            }
            None => access.lint_against(given.optional()?, &given.options()?)?,
        }),
        _ => super::unknown(),
    }
}
