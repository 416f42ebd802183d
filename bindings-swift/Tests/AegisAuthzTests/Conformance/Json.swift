import AegisAuthz
import Foundation

struct Mistake: Error, CustomStringConvertible {
    let description: String
    init(_ description: String) { self.description = description }
}

enum Json: Codable, Equatable {
    case null
    case bool(Bool)
    case number(Double)
    case string(String)
    case array([Json])
    case object([String: Json])

    init(from decoder: any Decoder) throws {
        let value = try decoder.singleValueContainer()
        self =
            if value.decodeNil() { .null }
            else if let string = try? value.decode(String.self) { .string(string) }
            else if let bool = try? value.decode(Bool.self) { .bool(bool) }
            else if let number = try? value.decode(Double.self) { .number(number) }
            else if let items = try? value.decode([Json].self) { .array(items) }
            else { .object(try value.decode([String: Json].self)) }
    }

    func encode(to encoder: any Encoder) throws {
        var value = encoder.singleValueContainer()
        switch self {
        case .null: try value.encodeNil()
        case .bool(let bool): try value.encode(bool)
        case .number(let number): try Int64(exactly: number).map { try value.encode($0) } ?? value.encode(number)
        case .string(let string): try value.encode(string)
        case .array(let items): try value.encode(items)
        case .object(let members): try value.encode(members)
        }
    }

    init(text: String?) throws {
        self = try text.map { try JSONDecoder().decode(Json.self, from: Data($0.utf8)) } ?? .null
    }

    subscript(key: String) -> Json {
        switch self {
        case .object(let members): members[key] ?? .null
        case .array(let items): Int(key).map { items[$0] } ?? .null
        default: .null
        }
    }

    var present: Json? { self == .null ? nil : self }
    var flag: Bool { self == .bool(true) }
    var int: Int64? { if case .number(let number) = self { Int64(exactly: number) } else { nil } }
    var optionalString: String? { if case .string(let string) = self { string } else { nil } }
    var items: [Json] { if case .array(let items) = self { items } else { [] } }
    var members: [String: Json] { if case .object(let members) = self { members } else { [:] } }
    var strings: [String] { get throws { try items.map { try $0.string } } }

    var string: String {
        get throws {
            guard let optionalString else { throw Mistake("\(self) is no string") }
            return optionalString
        }
    }

    var text: String {
        get throws {
            let encoder = JSONEncoder()
            encoder.outputFormatting = .sortedKeys
            return String(decoding: try encoder.encode(self), as: UTF8.self)
        }
    }

    var bytes: Data {
        get throws {
            let base64 = try self["/"]["bytes"].string
            guard let data = Data(base64Encoded: base64 + String(repeating: "=", count: -base64.count & 3)) else {
                throw Mistake("\(self) is not base64")
            }
            return data
        }
    }

    /// The case of an enum that the cases spell so.
    func named<Case: CaseIterable>() throws -> Case {
        guard let found = try Case.allCases.first(where: { try Json(describing: $0) == self }) else {
            throw Mistake("\(Case.self) has no case \(self)")
        }
        return found
    }

    func matches(_ expected: Json) -> Bool {
        switch (expected, self) {
        case (.object(let members), _) where members["$exact"] != nil: self == members["$exact"]
        case (.object(let members), .string(let string)):
            members["$contains"]?.optionalString.map { string.contains($0) }
                ?? members["$lacks"]?.optionalString.map { !string.contains($0) } ?? false
        case (.object(let members), .object):
            members.allSatisfy { !["$contains", "$lacks"].contains($0.key) && self[$0.key].matches($0.value) }
        case (.array(let wanted), .array(let items)):
            wanted.count == items.count && zip(items, wanted).allSatisfy { $0.matches($1) }
        case (.string(let wanted), .string(let string)): wanted.utf8.elementsEqual(string.utf8)
        default: self == expected
        }
    }
}
