//! Documents and selectors.

use aegis_authz::tree::{self, DocumentNode};

use crate::error::{Error, Status};
use crate::input::{Path, Slice};
use crate::output::{Buffer, Out, judge, produce, release};

/// JSON data, parsed once and never changed. You own it.
pub struct Document(pub(crate) aegis_authz::Document);

/// A selector, parsed once and never changed. You own it.
pub struct Selector(aegis_authz::Selector);

pub(crate) fn optional_root(data: Option<&Document>) -> Option<DocumentNode<'_>> {
    data.map(|data| data.0.root())
}

/// Parses JSON in UTF-8 or UTF-16, with or without a byte-order mark. Duplicate keys are refused.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_document_parse(
    json: Slice,
    out: Out<Box<Document>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(Box::new(Document(arg!(json.document)?))))
}

/// Releases a document.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_document_free(data: Option<Box<Document>>) {
    release(data);
}

/// The node at `path` as JSON, or NULL if there is none.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_document_get_value(
    data: Option<&Document>,
    path: Path,
    out: Out<Option<Box<Buffer>>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Buffer::optional_json(tree::get_value(handle!(data)?.root(), path.read()?)?))
}

/// Whether there is a node at `path`. A null that is present exists.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_document_path_exists(
    data: Option<&Document>,
    path: Path,
    out: Out<bool>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || tree::path_exists(handle!(data)?.root(), path.read()?))
}

/// Every value that is no container, as `[{path, value}]`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_document_get_leaves(
    data: Option<&Document>,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Buffer::json(tree::get_leaves(handle!(data)?.root())?))
}

/// Every object below the root, as `[{path, value}]`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_document_get_branches(
    data: Option<&Document>,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Buffer::json(tree::get_branches(handle!(data)?.root())?))
}

/// The nodes that a selector matches, as `[{path, value}]` in document order.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_select(
    selector: Slice,
    data: Option<&Document>,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Buffer::json(aegis_authz::select(arg!(selector.text)?, handle!(data)?.root())?))
}

/// Makes any text one literal segment of a selector, or one string in a predicate.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_escape_segment(
    text: Slice,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(Buffer::new(aegis_authz::escape_segment(arg!(text.text)?))))
}

/// Parses a selector for repeated use.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_selector_compile(
    selector: Slice,
    out: Out<Box<Selector>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(Box::new(Selector(aegis_authz::Selector::compile(arg!(selector.text)?)?))))
}

/// Releases a selector.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_selector_free(selector: Option<Box<Selector>>) {
    release(selector);
}

/// The text that was compiled. AEGIS_AUTHZ_NONE for a NULL selector.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_selector_text<'a>(selector: Option<&'a Selector>) -> Slice<'a> {
    Slice::or_none(selector.map(|selector| selector.0.as_str()))
}

/// The nodes that match, as `[{path, value}]` in document order.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_selector_select(
    selector: Option<&Selector>,
    data: Option<&Document>,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Buffer::json(handle!(selector)?.select(handle!(data)?.root())?))
}

/// Whether the node at `path` is itself a match. `data` is optional; without it no predicate holds.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_selector_matches(
    selector: Option<&Selector>,
    path: Path,
    data: Option<&Document>,
    matches: Out<bool>,
    error: Out<Box<Error>>,
) -> Status {
    judge(matches, false, error, || handle!(selector)?.matches(path.read()?, optional_root(data)))
}
