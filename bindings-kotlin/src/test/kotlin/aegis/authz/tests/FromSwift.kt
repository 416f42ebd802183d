package aegis.authz.tests

import aegis.authz.*
import java.math.BigInteger
import kotlin.test.*

/** Verifies what the Swift suite has issued: on each line of input a DID, a JWT and a UCAN 1.0 invocation. */
fun main() {
    val lines = generateSequence(::readlnOrNull).map { it.split(" ") }.toList()
    assertEquals(3, lines.size)
    for ((did, jwt, invocation) in lines) {
        assertEquals(files, assertIs<Verification.Valid>(verifyUcan(jwt, did)).capabilities)
        assertFalse(verifyUcan(jwt, generateIdentity().did).isValid)
        assertEquals(
            mapOf("bytes" to Ipld.Bytes(byteArrayOf(0, -1)), "big" to Ipld.Integer(BigInteger("18446744073709551615"))),
            assertIs<Ucan1Verification.Valid>(Ucan1.verify(invocation, did)).payload.args,
        )
    }
    println("Kotlin verified the tokens of ${lines.size} Swift keys")
}
