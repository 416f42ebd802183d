//! Documents, paths and selectors.

use std::sync::Arc;

use aegis_authz::tree::{self, DocumentNode, Found, ToPath};
use aegis_authz::{Path, Result};

use crate::convert::json_text;
use crate::error::{Guarded, guard};

/// Immutable JSON data, parsed once. Any thread may use it.
#[derive(uniffi::Object)]
pub struct Document(aegis_authz::Document);

#[uniffi::export]
impl Document {
    /// Parses JSON text. Duplicate keys are refused.
    #[uniffi::constructor]
    fn parse(text: String) -> Guarded<Self> {
        guard(|| {
            #[cfg(feature = "test-panic")]
            assert!(text != "panic now", "the suite asked for this panic");
            aegis_authz::Document::parse(text).map(Self)
        })
    }

    /// Parses a file's bytes: UTF-8 or UTF-16, with or without a byte-order mark.
    #[uniffi::constructor]
    fn parse_bytes(bytes: Vec<u8>) -> Guarded<Self> {
        guard(|| aegis_authz::Document::parse(bytes).map(Self))
    }

    /// The data as compact JSON text.
    fn to_json(&self) -> Guarded<String> {
        guard(|| json_text(&self.0))
    }
}

/// How data crosses into the library.
#[derive(uniffi::Enum)]
pub enum JsonSource {
    Text { json: String },
    Parsed { document: Arc<Document> },
}

pub struct JsonData(JsonSource);
uniffi::custom_newtype!(JsonData, JsonSource);

impl JsonData {
    pub fn load(self) -> Result<aegis_authz::Document> {
        match self.0 {
            JsonSource::Text { json } => aegis_authz::Document::parse(json),
            JsonSource::Parsed { document } => Ok(document.0.clone()),
        }
    }
}

/// Data that a call can do without.
pub struct MaybeData(Option<aegis_authz::Document>);

impl MaybeData {
    pub fn load(data: Option<JsonData>) -> Result<Self> {
        data.map(JsonData::load).transpose().map(Self)
    }

    pub fn parse(json: Option<String>) -> Result<Self> {
        json.map(aegis_authz::Document::parse).transpose().map(Self)
    }

    pub fn root(&self) -> Option<DocumentNode<'_>> {
        self.0.as_ref().map(aegis_authz::Document::root)
    }
}

/// How a path crosses into the library.
#[derive(uniffi::Enum)]
pub enum PathSource {
    Text { pointer: String },
    Keys { segments: Vec<String> },
}

pub struct NodePath(PathSource);
uniffi::custom_newtype!(NodePath, PathSource);

impl ToPath for NodePath {
    fn to_path(&self) -> Result<Path<'_>> {
        match &self.0 {
            PathSource::Text { pointer } => pointer.to_path(),
            PathSource::Keys { segments } => segments.to_path(),
        }
    }
}

/// A node, and where it is.
#[derive(uniffi::Record)]
pub struct FoundNode {
    /// A JSON Pointer.
    path: String,
    /// JSON text.
    value: String,
}

pub fn nodes(found: Vec<Found<DocumentNode<'_>>>) -> Result<Vec<FoundNode>> {
    found.into_iter().map(|Found { path, value }| Ok(FoundNode { path, value: json_text(&value)? })).collect()
}

/// The JSON text of the node at `path`, if there is one.
#[uniffi::export]
fn get_value(data: JsonData, path: NodePath) -> Guarded<Option<String>> {
    guard(|| tree::get_value(data.load()?.root(), path)?.as_ref().map(json_text).transpose())
}

/// Whether there is a node at `path`. A null that is present exists.
#[uniffi::export]
fn path_exists(data: JsonData, path: NodePath) -> Guarded<bool> {
    guard(|| tree::path_exists(data.load()?.root(), path))
}

/// Every value that is no container, in document order.
#[uniffi::export]
fn get_leaves(data: JsonData) -> Guarded<Vec<FoundNode>> {
    guard(|| nodes(tree::get_leaves(data.load()?.root())?))
}

/// Every object below the root, in document order.
#[uniffi::export]
fn get_branches(data: JsonData) -> Guarded<Vec<FoundNode>> {
    guard(|| nodes(tree::get_branches(data.load()?.root())?))
}

/// The nodes that `selector` matches, in document order, each once.
#[uniffi::export]
fn select(selector: String, data: JsonData) -> Guarded<Vec<FoundNode>> {
    guard(|| nodes(aegis_authz::select(&selector, data.load()?.root())?))
}

/// Makes any text one literal segment of a selector, or one string in a predicate.
#[uniffi::export]
fn escape_segment(text: String) -> Guarded<String> {
    guard(|| Ok(aegis_authz::escape_segment(&text)))
}

/// Parses a selector, for use many times.
#[uniffi::export]
fn compile(selector: String) -> Guarded<CompiledSelector> {
    guard(|| aegis_authz::Selector::compile(&selector).map(CompiledSelector))
}

/// A selector, parsed once. Any thread may use it.
#[derive(uniffi::Object)]
pub struct CompiledSelector(aegis_authz::Selector);

#[uniffi::export]
impl CompiledSelector {
    /// The nodes that match, in document order, each once.
    fn select(&self, data: JsonData) -> Guarded<Vec<FoundNode>> {
        guard(|| nodes(self.0.select(data.load()?.root())?))
    }

    /// Whether the node at `path` is itself a match. Without data, no predicate holds.
    #[uniffi::method(default(data))]
    fn matches(&self, path: NodePath, data: Option<JsonData>) -> Guarded<bool> {
        guard(|| self.0.matches(path, MaybeData::load(data)?.root()))
    }
}
