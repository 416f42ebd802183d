package aegis.authz.tests

import aegis.authz.*
import aegis.authz.AccessOperation.READ
import java.math.BigInteger
import java.time.Instant
import java.util.concurrent.Callable
import java.util.concurrent.Executors
import kotlin.test.*
import org.junit.Test

class BoundaryTest {
    private val ann = generateIdentity()
    private val access = AccessControl()

    private fun invoke(args: Map<String, Ipld>) = Ucan1.invoke(ann, ann.did, "/a", Ucan1InvokeOptions(args))

    @Test
    fun aPanicIsAnError() {
        // The library must have the test-panic feature.
        assertCode(ErrorCode.PANIC) { Document.parse("panic now") }
        assertEquals("[1,2]", Document.parse("[1, 2]").toJson())
    }

    @Test
    fun anErrorTellsItsPlace() {
        val error = assertCode(ErrorCode.INVALID_SELECTOR) { compile("/é[") }
        assertEquals(Position(offset = 3, line = 1, column = 4), error.position)
        assertNotNull(error.hint)
    }

    @Test
    fun numbersOutOfRangeAreRefused() {
        assertCode(ErrorCode.INVALID_ARGUMENT) { access.can(null, "/", READ, options = CheckOptions(now = Long.MAX_VALUE)) }
        assertCode(ErrorCode.INVALID_ARGUMENT) { Authorizer(ann.did, "t", access, clockTolerance = -1) }
        assertCode(ErrorCode.INVALID_OPERATION) { access.deny("ann", "/a", emptyList()) }
    }

    @Test
    fun anInstantIsTakenInEachCallsOwnUnit() {
        val time = Instant.ofEpochMilli(1_800_000_000_001)
        access.grant("kim", "/", listOf(READ), RuleOptions(expiresAt = time))
        assertEquals(1_800_000_000_001, access.listRules()[0].expiresAt)
        assertTrue(access.can("kim", "/", READ, options = CheckOptions(now = time.minusMillis(1))))
        val millis = setOf(
            RuleOptions(now = time).now, ClockOptions(time).now, IndexOptions(now = time).now,
            RulesContext(now = time).now, IdentityOptions(createdAt = time).createdAt,
        )
        assertEquals(setOf<Long?>(1_800_000_000_001), millis)
        val seconds = setOf(
            IssueOptions(notBefore = time).notBefore, VerifyOptions(now = time).now, RequestOptions(now = time).now,
            StatementOptions(now = time).now, Ucan1DelegateOptions(notBefore = time).notBefore,
            Ucan1InvokeOptions(issuedAt = time).issuedAt, Ucan1ValidateOptions(now = time).now,
            Ucan1VerifyOptions(now = time).now,
        )
        assertEquals(setOf<Long?>(1_800_000_000), seconds)

        val store = MemoryRevocationStore()
        store.revokeToken(createUcan(ann, ann.did, files, IssueOptions(now = time)))
        assertEquals(listOf(0L, 1L), listOf(3600L, 7200L).map { store.prune(time.plusSeconds(it)) })
        assertCode(ErrorCode.INVALID_ARGUMENT) { access.lint(ClockOptions(Instant.MAX)) }
    }

    @Test
    fun textCrossesWholeOrNotAtAll() {
        assertEquals("18446744073709551615", getValue("""{"a\u0000😀": 18446744073709551615}""", pathOf("a\u0000😀")))
        assertCode(ErrorCode.INVALID_ENCODING) { access.can("ann\uD800", "/", READ) }
        assertCode(ErrorCode.INVALID_ENCODING) { escapeSegment("\uD800") }
    }

    @Test
    fun aClosedHandleCannotBeUsed() {
        val document = Document.parse("{}").apply { close() }
        val store = MemoryRevocationStore().apply { close() }
        val token = ann.use { createUcan(it, it.did, files) }
        access.close()
        val uses = listOf(
            { document.toJson() },
            { getLeaves(document) },
            { sign(ann, byteArrayOf()) },
            { Authorizer(ann.did, "t", access) },
            { verifyUcan(token, ann.did, VerifyOptions(revocations = store)) },
        )
        for (use in uses) assertFailsWith<IllegalStateException> { use() }
    }

    @Test
    fun anIdentityPrintsNoPrivateKey() {
        val secret = checkNotNull(getValue(exportIdentity(ann), select("//d", exportIdentity(ann)).single().path))
        assertContains("$ann", ann.did)
        assertFalse(secret.trim('"') in "$ann")
    }

    @Test
    fun argumentsSurviveAToken() {
        val limit = BigInteger.TWO.pow(64)
        val args = mapOf(
            "bytes" to Ipld.Bytes(byteArrayOf(0, -1)),
            "link" to Ipld.Link(invoke(emptyMap()).cid),
            "/" to Ipld.Map("bytes" to Ipld.Text("not bytes")),
            "integers" to Ipld.List(Ipld.Integer(1), Ipld.Integer(limit - BigInteger.ONE), Ipld.Integer(-limit)),
            "rest" to Ipld.List(Ipld.Null, Ipld.Float(1.0), Ipld.List(), Ipld.Map("b" to Ipld.Bool(true), "a" to Ipld.Map())),
        )
        assertEquals(args, assertIs<Ucan1Verification.Valid>(Ucan1.verify(invoke(args).token, ann.did)).payload.args)
    }

    @Test
    fun argumentsThatNoTokenHoldsAreRefused() {
        for (value in listOf(Ipld.Float(Double.NaN), Ipld.Integer(BigInteger.TWO.pow(64)), Ipld.Link("bafy"))) {
            assertCode(ErrorCode.INVALID_ARGUMENT) { invoke(mapOf("value" to value)) }
        }
        val deep = (1..20_000).fold<_, Ipld>(Ipld.Null) { inner, _ -> Ipld.List(inner) }
        val cyclic = mutableListOf<Ipld>().apply { add(Ipld.List(this)) }.single()
        for (value in listOf(deep, cyclic)) assertCode(ErrorCode.LIMIT_EXCEEDED) { invoke(mapOf("value" to value)) }
    }

    @Test
    fun threadsShareHandlesAndOneReplayPasses() {
        access.grant(ann.did, "/a", listOf(READ))
        val data = Document.parse("""{"a": 1}""")
        val gate = Authorizer(ann.did, "t", access, CustomRevocationStore(RevocationTable()), singleUse = true)
        val token = createUcan(ann, ann.did, listOf(fullTreeCapability("t", "/a")))
        val requests = List(50) { number ->
            Callable {
                access.grant("user$number", "/b", listOf(READ))
                gate.authorize(token, "/a", READ, data)
            }
        }
        val verdicts = Executors.newFixedThreadPool(8).run { invokeAll(requests).also { shutdown() } }.map { it.get() }
        assertEquals(1, verdicts.count { it.allowed })
        assertEquals(49, verdicts.count { it.code == ErrorCode.TOKEN_REPLAYED })
        assertEquals(51, access.listRules().size)
    }

    @Test
    fun theAuthorizerAnswersInOneCall() {
        access.createUserOwned(ann.did, "/a")
        val (gate, data) = Authorizer(ann.did, "t", access) to """{"a": 1, "b": 2}"""
        val token = createUcan(ann, ann.did, listOf(fullTreeCapability("t", "/**")))
        assertEquals("""{"a":1}""", gate.filter(token, data))
        assertTrue(gate.checkWrite(token, "/a", "3", data).allowed)
        assertEquals(listOf("/b"), gate.checkPatch(token, """{"a": 3, "b": 3}""", data).denied)
    }
}
