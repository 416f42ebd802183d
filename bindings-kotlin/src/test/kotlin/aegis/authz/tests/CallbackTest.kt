package aegis.authz.tests

import aegis.authz.*
import kotlin.test.*
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder

class CallbackTest {
    @get:Rule
    val folder = TemporaryFolder()

    private val ann = generateIdentity()
    private val token = createUcan(ann, ann.did, files)

    @Test
    fun aJcaKeySignsInDer() {
        val key = JcaSigner()
        val device = identityWithSigner(key.did, key)
        assertEquals(0x30, key.sign(byteArrayOf()).first())
        // About half of JCA's signatures have a high s.
        repeat(20) {
            assertTrue(verifyUcan(createUcan(device, ann.did, files), device.signingKey.publicKey).isValid)
            assertTrue(Ucan1.verify(Ucan1.invoke(device, key.did, "/a").container, key.did).isValid)
        }
        assertEquals(64, sign(device, byteArrayOf(1)).size)
        assertCode(ErrorCode.NO_PRIVATE_KEY) { exportIdentity(device) }
    }

    @Test
    fun aSignerThatThrowsOrHasAnotherKeyIsAnError() {
        for (thrown in listOf(IllegalStateException("locked"), NotImplementedError("locked"))) {
            val broken = identityWithSigner(ann.did, Broken(thrown))
            val error = assertCode(ErrorCode.CALLBACK_FAILED) { createUcan(broken, ann.did, files) }
            assertTrue(error.reason.endsWith("locked"), error.reason)
        }
        assertCode(ErrorCode.INVALID_SIGNATURE) { sign(identityWithSigner(ann.did, JcaSigner()), byteArrayOf()) }
    }

    @Test
    fun aStoreThatThrowsFailsClosed() {
        val store = CustomRevocationStore(Broken())
        assertEquals(ErrorCode.STORE_UNAVAILABLE, verifyUcan(token, ann.did, VerifyOptions(revocations = store)).refusal?.code)
        assertCode(ErrorCode.STORE_UNAVAILABLE) { store.revokeToken(token) }
        assertCode(ErrorCode.STORE_UNAVAILABLE) { store.isRevoked(token) }
        assertCode(ErrorCode.CALLBACK_FAILED) { CustomKeyStorage(Broken()).load("a") }
    }

    @Test
    fun aCallbackWhoseMessageCannotCrossStillFails() {
        val broken = Broken(IllegalStateException("\uD800"))
        assertCode(ErrorCode.STORE_UNAVAILABLE) { CustomRevocationStore(broken).revokeToken(token) }
        assertCode(ErrorCode.CALLBACK_FAILED) { CustomKeyStorage(broken).save("a", byteArrayOf()) }
    }

    @Test
    fun hostStoresKeepIdentitiesAndRevocations() {
        val keyring = Keyring()
        val identities = KeyedIdentityStorage(CustomKeyStorage(keyring)).apply { save(ann) }
        assertEquals(listOf(ann.did), keyring.list())
        assertEquals(listOf(ann.did), identities.list())
        val old = createUcan(assertNotNull(identities.load(ann.did)), ann.did, files, IssueOptions(now = 1000))
        assertTrue(identities.delete(ann.did))

        val store = CustomRevocationStore(RevocationTable()).apply { revokeToken(old) }
        assertEquals(listOf(true, false), listOf(old, token).map { store.isRevoked(it) })
        assertEquals(listOf(0L, 1L), listOf(store.prune(now = 2000), store.prune()))
    }

    @Test
    fun sqliteOutlivesItsHandles() {
        val path = "${folder.root}/store.db"
        createStorage(path, "right").use { it.identities.save(ann) }
        SqliteRevocationStore(path).use { it.revokeToken(token) }

        assertCode(ErrorCode.WRONG_PASSPHRASE) { createStorage(path, "wrong") }
        createStorage(path, "right").use {
            assertEquals(ann.did, it.identities.load(ann.did)?.did)
            assertTrue(it.persistent && it.revocations.isRevoked(token))
        }
    }

    @Test
    fun aBackupOpensAsTheStoreDid() {
        val (path, one, other) = listOf("store", "one", "other").map { "${folder.root}/$it.db" }
        createStorage(path).use {
            it.revocations.revokeToken(token)
            it.backup(one)
            assertCode(ErrorCode.INVALID_ARGUMENT) { it.backup(one) }
        }
        SqliteRevocationStore(path).use { it.backup(other) }

        for (copy in listOf(one, other)) SqliteRevocationStore(copy).use { assertTrue(it.isRevoked(token)) }
        assertCode(ErrorCode.INVALID_ARGUMENT) { MemoryRevocationStore().backup("${folder.root}/memory.db") }
    }

    @Test
    fun theCustodialSignerUsesItsHost() {
        val (key, log) = JcaSigner() to AuditLog()
        val client = SignerClient(key.did, listOf(SignerAction.UCAN_ISSUE))
        val payload = ActionPayload.UcanIssue(ann.did, files, expirationSeconds = 60)
        val right = signerCapability(key.did, SignerAction.UCAN_ISSUE)
        val request = client.request(payload, createUcan(ann, key.did, listOf(right)))
        val options = SignerOptions(listOf(ann.did), Allowlist(UcanLimits(files, listOf("*"), 60)))
        fun service(answers: IdempotencyBackend, audit: Audit) = CustodialSigner(
            identityWithSigner(key.did, key), MemoryRevocationStore(), CustomIdempotencyStore(answers), audit, options,
        )

        val signer = service(AnswerTable(), log)
        val response = client.check(request, signer.execute(request.json).json)
        assertTrue(verifyUcan(assertIs<SignerOutcome.Issued>(response.outcome).token, key.did).isValid)
        assertEquals(response, signer.execute(request.json))
        assertEquals(listOf(false to payload, true to payload), log.events.map { it.isRepeat to it.payload })

        val failing = mapOf(
            service(AnswerTable(), Broken()) to FailureCode.AUDIT_FAILED,
            service(Broken(), log) to FailureCode.STORE_UNAVAILABLE,
        )
        for ((broken, code) in failing) {
            assertEquals(code, assertIs<SignerOutcome.Failed>(broken.execute(request.json).outcome).code)
        }
    }
}
