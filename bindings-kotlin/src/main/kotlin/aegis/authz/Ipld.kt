package aegis.authz

import java.math.BigInteger

/** A value in the arguments, metadata or policy of a UCAN 1.0 token. */
sealed interface Ipld {
    data object Null : Ipld

    data class Bool(val value: Boolean) : Ipld

    /** A token holds those from -2^64 to 2^64 - 1. */
    data class Integer(val value: BigInteger) : Ipld {
        constructor(value: Long) : this(value.toBigInteger())
    }

    data class Float(val value: Double) : Ipld

    data class Text(val value: String) : Ipld

    data class Bytes(val value: ByteArray) : Ipld {
        override fun equals(other: Any?): Boolean = other is Bytes && value.contentEquals(other.value)

        override fun hashCode(): Int = value.contentHashCode()
    }

    data class Link(val cid: String) : Ipld

    data class List(val value: kotlin.collections.List<Ipld>) : Ipld {
        constructor(vararg items: Ipld) : this(items.toList())
    }

    data class Map(val value: kotlin.collections.Map<String, Ipld>) : Ipld {
        constructor(vararg members: Pair<String, Ipld>) : this(members.toMap())
    }
}

/** More values than any token holds. A list that contains itself ends here. */
private const val MOST_PARTS = 1_000_000

internal fun Ipld.toParts(): List<IpldPart> {
    val parts = mutableListOf<IpldPart>()
    val open = ArrayDeque(listOf(this))
    while (open.isNotEmpty()) {
        if (parts.size + open.size > MOST_PARTS) refuse(ErrorCode.LIMIT_EXCEEDED, "more than $MOST_PARTS values")
        parts += when (val node = open.removeLast()) {
            Ipld.Null -> IpldPart.Null
            is Ipld.Bool -> IpldPart.Flag(node.value)
            is Ipld.Integer -> IpldPart.Integer(node.value.toString())
            is Ipld.Float -> IpldPart.Real(node.value)
            is Ipld.Text -> IpldPart.Text(node.value)
            is Ipld.Bytes -> IpldPart.Bytes(node.value)
            is Ipld.Link -> IpldPart.Link(node.cid)
            is Ipld.List -> IpldPart.Items(node.value.size.toLong()).also { open += node.value.asReversed() }
            is Ipld.Map ->
                IpldPart.Members(node.value.keys.toList()).also { open += node.value.values.toList().asReversed() }
        }
    }
    return parts
}

/** From the end, so that a container finds its items finished. */
internal fun List<IpldPart>.toIpld(): Ipld {
    val done = ArrayDeque<Ipld>()
    for (part in asReversed()) {
        val value = when (part) {
            IpldPart.Null -> Ipld.Null
            is IpldPart.Flag -> Ipld.Bool(part.value)
            is IpldPart.Integer -> Ipld.Integer(BigInteger(part.digits))
            is IpldPart.Real -> Ipld.Float(part.value)
            is IpldPart.Text -> Ipld.Text(part.value)
            is IpldPart.Bytes -> Ipld.Bytes(part.value)
            is IpldPart.Link -> Ipld.Link(part.cid)
            is IpldPart.Items -> Ipld.List(List(part.count.toInt()) { done.removeLast() })
            is IpldPart.Members -> Ipld.Map(part.keys.associateWith { done.removeLast() })
        }
        done.addLast(value)
    }
    return done.single()
}
