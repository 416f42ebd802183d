//! Firebase-style rules.

use std::mem;
use std::sync::{Mutex, MutexGuard, PoisonError};

use aegis_authz::rules::{self, Context};

use crate::document::{Document, optional_root};
use crate::error::{Error, Status};
use crate::input::{Path, Slice, invalid};
use crate::operation::{self, Operation};
use crate::output::{Buffer, Out, decide, guard, produce, release};

/// Compiled Firebase-style rules, which never change. You own them.
pub struct Rules(rules::Rules);

/// Collects Firebase-style rules one at a time. You own it.
pub struct RulesBuilder(Mutex<rules::RulesBuilder>);

/// Compiles a rules file in UTF-8 or UTF-16. It may have comments and trailing commas.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_rules_parse(
    source: Slice,
    out: Out<Box<Rules>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(Box::new(Rules(rules::Rules::parse(arg!(source.bytes)?)?))))
}

/// Releases rules.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_rules_free(rules: Option<Box<Rules>>) {
    release(rules);
}

/// The rules as `{"rules": ...}`, without a file's comments.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_rules_to_json(
    rules: Option<&Rules>,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Buffer::json(handle!(rules)?))
}

/// Every rule, as `[{path, kind, expression}]`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_rules_list(
    rules: Option<&Rules>,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Buffer::json(handle!(rules)?.list().collect::<Vec<_>>()))
}

/// Decides one read, write, delete or update. Details: `{allowed, reason, trace}`.
///
/// The optional `context` is JSON with `auth`, `newData`, `query`, `now` in milliseconds, `explain`, `root`
/// and `resource`. The last two can be large, so each may come as an optional document instead.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_rules_evaluate(
    rules: Option<&Rules>,
    path: Path,
    operation: Operation,
    context: Slice,
    root: Option<&Document>,
    resource: Option<&Document>,
    allowed: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(allowed, details, error, || {
        let (path, operation) = (path.read()?, operation::name(operation)?.parse()?);
        let json = context.is_given().then(|| arg!(context.document)).transpose()?;
        let mut context =
            json.as_ref().map_or(Ok(Context::default()), |json| Context::from_node(json.root()))?;
        for (name, field, document) in
            [("root", &mut context.root, root), ("resource", &mut context.resource, resource)]
        {
            if optional_root(document).and_then(|node| field.replace(node)).is_some() {
                return Err(invalid(format!("`{name}` is given both as a document and in the context")));
            }
        }
        handle!(rules)?.evaluate(path, operation, &context)
    })
}

/// A builder with no rules.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_rules_builder_new(
    out: Out<Box<RulesBuilder>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(Box::new(RulesBuilder(Mutex::default()))))
}

/// Releases a builder.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_rules_builder_free(builder: Option<Box<RulesBuilder>>) {
    release(builder);
}

/// Adds a `.read` at a place such as "/posts/$id". Mistakes are reported by the build.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_rules_builder_read(
    builder: Option<&RulesBuilder>,
    place: Slice,
    expression: Slice,
    error: Out<Box<Error>>,
) -> Status {
    guard(error, || add(builder, place, expression, rules::RulesBuilder::read))
}

/// Adds a `.write`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_rules_builder_write(
    builder: Option<&RulesBuilder>,
    place: Slice,
    expression: Slice,
    error: Out<Box<Error>>,
) -> Status {
    guard(error, || add(builder, place, expression, rules::RulesBuilder::write))
}

/// Adds a `.validate`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_rules_builder_validate(
    builder: Option<&RulesBuilder>,
    place: Slice,
    expression: Slice,
    error: Out<Box<Error>>,
) -> Status {
    guard(error, || add(builder, place, expression, rules::RulesBuilder::validate))
}

/// Compiles the rules so far. The builder stays usable.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_rules_builder_build(
    builder: Option<&RulesBuilder>,
    out: Out<Box<Rules>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(Box::new(Rules(lock(builder)?.build()?))))
}

fn add<'a>(
    builder: Option<&RulesBuilder>,
    place: Slice,
    expression: Slice<'a>,
    kind: fn(rules::RulesBuilder, &'a str) -> rules::RulesBuilder,
) -> aegis_authz::Result<()> {
    let (place, expression) = (arg!(place.text)?, arg!(expression.text)?);
    let mut builder = lock(builder)?;
    *builder = kind(mem::take(&mut *builder).path(place), expression);
    Ok(())
}

fn lock(builder: Option<&RulesBuilder>) -> aegis_authz::Result<MutexGuard<'_, rules::RulesBuilder>> {
    // A panic while adding has lost the earlier rules, so what is left must not be built.
    handle!(builder)?.lock().map_err(|_: PoisonError<_>| {
        aegis_authz::Error::new(aegis_authz::ErrorCode::Panic, "an earlier call broke this builder")
    })
}
