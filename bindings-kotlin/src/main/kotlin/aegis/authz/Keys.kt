package aegis.authz

/** Reads a key file's bytes: an exported identity, a private JWK, or PEM. */
fun importIdentity(bytes: ByteArray): Identity = hiddenImportIdentity(bytes)

/** The `did:key` of a JWK. */
fun deriveDid(publicKey: Jwk): String = deriveDid(hiddenJwkText(publicKey))

/** The `did:key` of a key as key stores hand it out: a SEC1 point, 32 Ed25519 bytes, or DER. */
fun deriveDid(publicKey: ByteArray, algorithm: Algorithm = Algorithm.ES256): String =
    hiddenDidOfBytes(algorithm, publicKey)

/** Whether the key signed the message. */
fun verify(publicKey: Jwk, signature: ByteArray, message: ByteArray): Boolean =
    verify(deriveDid(publicKey), signature, message)

/** Verifies a token for someone who trusts [publicKey]: its issuer, or one further up the chain. */
fun verifyUcan(token: String, publicKey: Jwk, options: VerifyOptions = VerifyOptions()): Verification =
    verifyUcan(token, deriveDid(publicKey), options)
