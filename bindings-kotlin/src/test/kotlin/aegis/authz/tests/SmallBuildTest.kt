package aegis.authz.tests

import aegis.authz.*
import kotlin.test.assertContains
import kotlin.test.assertEquals
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder

fun assertLeftOut(part: String, call: () -> Unit) =
    assertContains(assertCode(ErrorCode.STORE_UNAVAILABLE, call).reason, "no $part: use the full build")

/** Passes only on the library that `AEGIS_SMALL=1` builds. */
class SmallBuildTest {
    @get:Rule
    val folder = TemporaryFolder()

    @Test
    fun sqliteIsRefusedAndMakesNoFile() {
        val path = "${folder.root}/store.db"
        assertLeftOut("SQLite") { createStorage(path) }
        assertLeftOut("SQLite") { SqliteRevocationStore(path) }
        assertLeftOut("SQLite") { PolicyStore.sqlite(path) }
        assertEquals(listOf(), folder.root.list()?.toList())
    }

    @Test
    fun everyWayIntoTheSignerIsRefused() {
        val did = generateIdentity().did
        assertLeftOut("custodial signer") { MemoryIdempotencyStore() }
        assertLeftOut("custodial signer") { CustomIdempotencyStore(AnswerTable()) }
        assertLeftOut("custodial signer") { SignerClient(did) }
        assertLeftOut("custodial signer") { signerCapability(did, SignerAction.MESSAGE_SIGN) }
        assertLeftOut("custodial signer") { verifyStatement("{}", did, SignerAction.MESSAGE_SIGN) }
    }

    @Test
    fun theAppsOwnKeyStillSigns() {
        val key = JcaSigner()
        val token = createUcan(identityWithSigner(key.did, key), key.did, files)
        assertEquals(true, verifyUcan(token, key.did).isValid)
    }
}
