import Foundation

/// Reads a key file's bytes: an exported identity, a private JWK, or PEM.
public func importIdentity(bytes: Data) throws -> Identity {
    try hiddenImportIdentity(bytes: bytes)
}

/// The `did:key` of a JWK.
public func deriveDid(publicKey: Jwk) throws -> String {
    try deriveDid(publicKey: hiddenJwkText(jwk: publicKey))
}

/// The `did:key` of a key as key stores hand it out: a SEC1 point, 32 Ed25519 bytes, or DER.
public func deriveDid(publicKey: Data, algorithm: Algorithm = .es256) throws -> String {
    try hiddenDidOfBytes(algorithm: algorithm, bytes: publicKey)
}

/// Whether the key signed the message.
public func verify(publicKey: Jwk, signature: Data, message: Data) throws -> Bool {
    try verify(publicKey: deriveDid(publicKey: publicKey), signature: signature, message: message)
}

/// Verifies a token for someone who trusts `publicKey`: its issuer, or one further up the chain.
public func verifyUcan(token: String, publicKey: Jwk, options: VerifyOptions = .init()) throws -> Verification {
    try verifyUcan(token: token, publicKey: deriveDid(publicKey: publicKey), options: options)
}
