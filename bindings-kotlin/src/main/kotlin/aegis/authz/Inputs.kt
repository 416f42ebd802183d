package aegis.authz

/** A path whose keys are taken literally, so that it can name any key at all. */
fun pathOf(vararg segments: String): CharSequence = Segments(segments.toList())

private class Segments(val segments: List<String>, private val pointer: String) : CharSequence by pointer {
    constructor(segments: List<String>) :
        this(segments, segments.joinToString("/", prefix = "/") { it.replace("~", "~0").replace("/", "~1") })

    override fun toString(): String = pointer
}

internal fun CharSequence.toPathSource(): PathSource =
    if (this is Segments) PathSource.Keys(segments) else PathSource.Text(toString())

internal fun PathSource.toPath(): CharSequence = when (this) {
    is PathSource.Keys -> Segments(segments)
    is PathSource.Text -> pointer
}

internal fun JsonSource.toDocument(): Document = when (this) {
    is JsonSource.Parsed -> document
    is JsonSource.Text -> Document.parse(json)
}

/** Compiles a rules file's bytes: UTF-8 or UTF-16, with or without a byte-order mark. */
fun parseRules(bytes: ByteArray): Rules = hiddenParseRules(bytes)

/** Compiles a `{ "rules": … }` object that is parsed already. */
fun parseRules(document: Document): Rules = hiddenRulesOfDocument(document)
