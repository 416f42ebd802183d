import Foundation

/// A value in the arguments, metadata or policy of a UCAN 1.0 token.
public enum Ipld: Hashable, Sendable {
    case null
    case bool(Bool)
    case integer(Int64)
    /// Decimal digits, for an integer beyond `Int64`. A token holds those from -2^64 to 2^64 - 1.
    case bigInteger(String)
    case float(Double)
    case string(String)
    case bytes(Data)
    /// A CID.
    case link(String)
    case list([Ipld])
    case map(IpldMap)
}

/// Values by key, where keys are equal only if their bytes are, as they are to a policy.
///
/// A `Dictionary` would merge keys that Unicode calls equivalent, so that one which no policy has
/// checked could stand in for one that passed.
public struct IpldMap: Hashable, Sendable, Sequence, ExpressibleByDictionaryLiteral {
    private var values: [[UInt8]: Ipld] = [:]

    public init(_ members: some Sequence<(key: String, value: Ipld)>) {
        for (key, value) in members { self[key] = value }
    }

    public init(dictionaryLiteral members: (String, Ipld)...) {
        self.init(members.map { (key: $0, value: $1) })
    }

    public var count: Int { values.count }

    public subscript(key: String) -> Ipld? {
        get { values[Array(key.utf8)] }
        set { values[Array(key.utf8)] = newValue }
    }

    /// In the order of the keys' bytes.
    public func makeIterator() -> IndexingIterator<[(key: String, value: Ipld)]> {
        values.sorted { $0.key.lexicographicallyPrecedes($1.key) }
            .map { (key: String(decoding: $0.key, as: UTF8.self), value: $0.value) }
            .makeIterator()
    }
}

extension Ipld: ExpressibleByBooleanLiteral, ExpressibleByIntegerLiteral, ExpressibleByFloatLiteral,
    ExpressibleByStringLiteral, ExpressibleByArrayLiteral, ExpressibleByDictionaryLiteral
{
    public init(booleanLiteral value: Bool) { self = .bool(value) }
    public init(integerLiteral value: Int64) { self = .integer(value) }
    public init(floatLiteral value: Double) { self = .float(value) }
    public init(stringLiteral value: String) { self = .string(value) }
    public init(arrayLiteral items: Ipld...) { self = .list(items) }

    public init(dictionaryLiteral members: (String, Ipld)...) {
        self = .map(IpldMap(members.map { (key: $0, value: $1) }))
    }
}

extension Ipld {
    var parts: [IpldPart] {
        var parts: [IpldPart] = []
        var open = [self]
        while let value = open.popLast() {
            switch value {
            case .null: parts.append(.null)
            case .bool(let value): parts.append(.flag(value: value))
            case .integer(let value): parts.append(.integer(digits: String(value)))
            case .bigInteger(let digits): parts.append(.integer(digits: digits))
            case .float(let value): parts.append(.real(value: value))
            case .string(let value): parts.append(.text(value: value))
            case .bytes(let value): parts.append(.bytes(value: value))
            case .link(let cid): parts.append(.link(cid: cid))
            case .list(let items):
                parts.append(.items(count: Int64(items.count)))
                open += items.reversed()
            case .map(let map):
                let members = Array(map)
                parts.append(.members(keys: members.map(\.key)))
                open += members.map(\.value).reversed()
            }
        }
        return parts
    }

    /// From the end, so that a container finds its items finished.
    init(parts: [IpldPart]) {
        var done: [Ipld] = []
        for part in parts.reversed() {
            let value: Ipld =
                switch part {
                case .null: .null
                case .flag(let value): .bool(value)
                case .integer(let digits): Int64(digits).map(Ipld.integer) ?? .bigInteger(digits)
                case .real(let value): .float(value)
                case .text(let value): .string(value)
                case .bytes(let value): .bytes(value)
                case .link(let cid): .link(cid)
                case .items(let count): .list((0..<count).map { _ in done.removeLast() })
                case .members(let keys): .map(IpldMap(keys.map { (key: $0, value: done.removeLast()) }))
                }
            done.append(value)
        }
        self = done.removeLast()
    }
}

extension IpldMap {
    init(parts: [IpldPart]) {
        self = if case .map(let map) = Ipld(parts: parts) { map } else { [:] }
    }
}
