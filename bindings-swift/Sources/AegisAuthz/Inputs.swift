import Foundation

/// JSON data: its text, or a `Document`.
public protocol JsonConvertible: Sendable {
    var jsonSource: JsonSource { get }
}

extension String: JsonConvertible {
    public var jsonSource: JsonSource { .text(json: self) }
}

extension Document: JsonConvertible {
    public var jsonSource: JsonSource { .parsed(document: self) }
}

extension JsonSource: JsonConvertible {
    public var jsonSource: JsonSource { self }
}

/// The name of one node: a JSON Pointer, or an array of keys that are taken literally.
public protocol PathConvertible: Sendable {
    var pathSource: PathSource { get }
}

extension String: PathConvertible {
    public var pathSource: PathSource { .text(pointer: self) }
}

extension [String]: PathConvertible {
    public var pathSource: PathSource { .keys(segments: self) }
}

extension PathSource: PathConvertible {
    public var pathSource: PathSource { self }
}

/// Compiles a rules file's bytes: UTF-8 or UTF-16, with or without a byte-order mark.
public func parseRules(bytes: Data) throws -> Rules {
    try hiddenParseRules(bytes: bytes)
}

/// Compiles a `{ "rules": … }` object that is parsed already.
public func parseRules(document: Document) throws -> Rules {
    try hiddenRulesOfDocument(document: document)
}
