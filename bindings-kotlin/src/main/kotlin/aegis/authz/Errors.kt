package aegis.authz

import java.nio.ByteBuffer
import java.nio.CharBuffer
import java.nio.charset.CharacterCodingException
import java.nio.charset.CharsetEncoder

private val AegisException.failure: AegisException.Failed
    get() = when (this) { is AegisException.Failed -> this }

/** The stable cause. */
val AegisException.code: ErrorCode get() = failure.code

/** The cause in words. */
val AegisException.reason: String get() = failure.reason

/** The node of the data, or the rule, that the error is about. */
val AegisException.path: String? get() = failure.path

/** Where a syntax error is. */
val AegisException.position: Position? get() = failure.position

/** How to mend it. */
val AegisException.hint: String? get() = failure.hint.takeIf { verdict == null }

/** What `require` or `applyPatch` was refused, and why. Only `ACCESS_DENIED` has one. */
val AegisException.verdict: ChangeAuthorization?
    get() = failure.hint?.takeIf { code == ErrorCode.ACCESS_DENIED }?.let { hiddenVerdict(it) }

/** The name that every language shows, such as `invalid_path`. */
val ErrorCode.text: String get() = name.lowercase()

internal fun refuse(code: ErrorCode, reason: String): Nothing =
    throw AegisException.Failed(code, reason, null, null, null)

/** The generated code sends every string through here. */
internal fun CharsetEncoder.encodeOrRefuse(text: CharBuffer): ByteBuffer = try {
    encode(text)
} catch (_: CharacterCodingException) {
    refuse(ErrorCode.INVALID_ENCODING, "a string holds a lone surrogate")
}
