package aegis.authz.tests.conformance

import aegis.authz.*
import aegis.authz.tests.assertLeftOut
import com.google.gson.JsonElement
import com.google.gson.JsonObject
import java.io.File
import kotlin.test.assertFails
import org.junit.Test
import org.junit.runner.RunWith
import org.junit.runners.Parameterized

@RunWith(Parameterized::class)
class ConformanceTest(@Suppress("unused") private val name: String, private val steps: List<JsonElement>) {
    @Test
    fun play() {
        if (System.getProperty("aegis.small") != null && steps.any { it["op"].asString.startsWith("signer") }) {
            val failure = assertFails { steps.forEach(Player()::play) }
            assertLeftOut("custodial signer") { throw failure.cause ?: failure }
        } else {
            steps.forEach(Player()::play)
        }
    }

    companion object {
        @JvmStatic
        @Parameterized.Parameters(name = "{0}")
        fun cases() = File("tests/conformance/cases").listFiles().orEmpty().sorted().flatMap { path ->
            val file = json(path.readText())
            file["cases"].items.map { arrayOf("${path.name}: ${it["name"]}", file["setup"].items + it["steps"].items) }
        }.ifEmpty { error("no case was found") }
    }
}

class RunnerTest {
    @Test
    fun theRunnerCanFail() = listOf(
        """{"op": "nothing", "input": {}}""",
        """{"op": "escapeSegment", "input": {"text": "a", "unread": 1}}""",
        """{"op": "escapeSegment", "input": {"text": "a"}, "expect": null}""",
        """{"op": "escapeSegment", "input": {"text": "a"}, "error": {"code": "panic"}}""",
        """{"op": "document.parse", "input": {"source": "{"}, "error": {"code": "panic"}}""",
    ).map(::json).forEach { step -> assertFails { Player().play(step) } }
}

private class Player {
    private val results = mutableMapOf<String, JsonElement>()
    private val handles = mutableMapOf<String, Any?>()

    fun play(written: JsonElement) {
        val step = resolve(written)
        val input = Input(step["input"], handles)
        val result = try {
            byName(step["op"].asString, input) ?: call(step["op"].asString, input)
        } catch (error: AegisException) {
            val seen = with(error) { jsonOf(mapOf("code" to code, "path" to path, "position" to position, "verdict" to verdict)) }
            if (!seen.matches(step["error"])) throw IllegalStateException("$error in $step", error)
            return
        }
        val seen = describe(result)
        check(input.unread.isEmpty()) { "did not read ${input.unread} in $step" }
        check(step["error"].isJsonNull && step.members["expect"]?.let(seen::matches) != false) { "got $seen in $step" }
        step["as"].string?.let { name ->
            results[name] = seen
            handles[name] = result
        }
    }

    private fun resolve(json: JsonElement): JsonElement = when {
        json is JsonObject -> jsonOf(json.members.mapValues { resolve(it.value) })
        json.isJsonArray -> describe(json.items.map(::resolve))
        json.string?.startsWith("@") == true -> {
            val names = json.asString.drop(1).split(".")
            names.drop(1).fold(results.getValue(names.first())) { part, name -> part[name] }
        }
        else -> json
    }

    private fun call(operation: String, input: Input): Any? = when (operation.substringBefore(".")) {
        "access" -> access(operation, input)
        "authorizer", "caller" -> authorizer(operation, input)
        "collection", "plan" -> collections(operation, input)
        "records" -> records(operation, input)
        "subjects", "policies", "log", "problem" -> fleets(operation, input)
        "rules" -> firebaseRules(operation, input)
        "identity", "sign", "verify", "deriveDID", "resolveDID", "keys", "identities" -> identities(operation, input)
        "ucan", "revocations" -> tokens(operation, input)
        "ucan1" -> ucan1(operation, input)
        "signer", "signerClient", "verifyStatement" -> signer(operation, input)
        else -> documents(operation, input)
    }
}

fun unknown(operation: String): Nothing = error("unknown operation $operation")
