package aegis.authz.tests

import aegis.authz.*
import aegis.authz.AccessOperation.READ
import aegis.authz.AccessOperation.WRITE
import java.time.Instant
import kotlin.test.*
import org.junit.Test

class CallerTest {
    private val access = AccessControl()

    @Test
    fun anIntegerIdCrossesExactly() {
        access.grantPublic("/*[by=\$subject]", listOf(READ))
        val data = """{"a": {"by": 9223372036854775807}, "b": {"by": 9223372036854775806}, "c": {"by": -7}}"""
        assertEquals("""{"a":{"by":9223372036854775807}}""", access.caller(Long.MAX_VALUE).filter(data))
        assertTrue(access.caller(-7).can("/c", READ, data))
        assertFalse(access.caller("-7").can("/c", READ, data))
    }

    @Test
    fun badClaimsAreRefused() {
        assertCode(ErrorCode.INVALID_SUBJECT) { access.caller(null, roles = listOf("admin")) }
        assertCode(ErrorCode.INVALID_SUBJECT) { access.caller(null, attributes = "{}") }
        assertCode(ErrorCode.INVALID_ENCODING) { access.caller("ann", roles = listOf("\uD800")) }
        assertCode(ErrorCode.INVALID_JSON) { access.caller(1, attributes = "{") }
        assertCode(ErrorCode.INVALID_ARGUMENT) { access.caller(1, attributes = "[]") }
        assertCode(ErrorCode.INVALID_JSON) { access.caller(1, options = CallerOptions(context = "")) }
        assertCode(ErrorCode.INVALID_ARGUMENT) { access.caller(1, options = CallerOptions(context = "7")) }
        assertCode(ErrorCode.INVALID_ARGUMENT) { access.caller(1, options = CallerOptions(now = Instant.MAX)) }
    }

    @Test
    fun aDestroyedCallerCannotBeAsked() {
        val caller = access.caller("ann").apply { destroy() }
        assertFailsWith<IllegalStateException> { caller.can("/a", READ) }
    }

    @Test
    fun aDenialCarriesItsVerdict() {
        access.grantPublic("/", listOf(READ))
        val rule = access.deny("ann", "/a")
        val error = assertCode(ErrorCode.ACCESS_DENIED) { access.caller("ann").require(pathOf("a"), READ) }
        assertEquals(ChangeAuthorization(false, error.reason, listOf("/a"), "ann", "ann", null, listOf(rule)), error.verdict)
        assertNull(error.hint)
        assertEquals(listOf(rule), access.caller("ann").authorize("/a", READ).rules)

        val own: AegisException = AegisException.Failed(ErrorCode.ACCESS_DENIED, "no", null, null, "ask Ann")
        assertNull(own.verdict)
        assertEquals("ask Ann", own.hint)
    }

    @Test
    fun aDenyOfAllOperationsCoversActionsAndOnlyAStarGrantsThem() {
        access.grantPublic("/star", listOf("*"))
        access.grantPublic("/four", AccessOperation.entries)
        access.denyPublic("/star/default")
        access.denyPublic("/star/four", AccessOperation.entries)
        access.defineActions(listOf("close"))
        val caller = access.caller("ann")
        val paths = listOf("/star", "/four", "/star/default", "/star/four")
        assertEquals(listOf("/star"), paths.filter { caller.can(it, "close") })
        assertCode(ErrorCode.INVALID_OPERATION) { caller.can("/star", "*") }
        assertCode(ErrorCode.INVALID_OPERATION) { access.grant("ann", "/a", emptyList()) }
        assertCode(ErrorCode.INVALID_OPERATION) { treeCommand("t", "/a", emptyList()) }
        assertCode(ErrorCode.INVALID_OPERATION) { treeCommand("t", "/a") }
    }

    @Test
    fun aRuleListsItsActionsAndItsTransition() {
        val time = Instant.ofEpochSecond(1_800_000_000)
        access.defineActions(listOf("close"))
        access.grantPublic("/a", listOf("close", "read"))
        access.grantPublic("/a", listOf(WRITE), RuleOptions(expiresAt = time, after = "/a[b]"))
        access.grantPublic("/a", listOf(WRITE), RuleOptions(now = time, after = "/a[c]"))
        val rules = access.listRules()
        assertEquals(listOf(listOf(READ), listOf(WRITE), listOf(WRITE)), rules.map { it.operations })
        assertEquals(listOf(listOf("close"), listOf(), listOf()), rules.map { it.actions })
        assertEquals(listOf(null, "/a[b]", "/a[c]"), rules.map { it.after })
        assertEquals(CallerOptions("{}", now = 1_800_000_000_000), CallerOptions("{}", now = time))
    }

    @Test
    fun lintLeavesOutWhatItsEnumLacks() {
        access.denyPublic("/staff/:id")
        access.grantPublic("//name", listOf(READ))
        assertEquals(listOf(FindingCode.UNANCHORED_GRANT), access.lint().map { it.code })
        assertEquals(listOf("route_parameter", "unanchored_grant"), access.lintAll().map { it.code })
    }

    @Test
    fun recordsAreMadeWithoutTheirLastFields() {
        assertEquals(listOf(), WhoCan(listOf(), false, false).unjudged)
        assertEquals(listOf(), Authorization(true, "", null, null, null).rules)
    }
}
