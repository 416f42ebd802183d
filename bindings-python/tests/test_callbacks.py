"""Signers, stores and audit logs that the host implements."""

import gc
import json
import typing
import weakref

import pytest

import aegis_authz as aegis
from aegis_authz import _native, signer
from support import FILES, fails, open_access


class Revoked:
    def __init__(self):
        self.expiries = {}

    def put(self, entries):
        self.expiries.update((entry.key, entry.expires_at) for entry in entries)

    def query(self, keys, claim):
        claimed = claim is not None and claim.key not in self.expiries
        if claimed:
            self.put([claim])
        return aegis.RevocationAnswer([key for key in keys if key in self.expiries], claimed)

    def prune(self, now):
        over = [key for key, expiry in self.expiries.items() if expiry is not None and expiry <= now]
        return len([self.expiries.pop(key) for key in over])


class Keychain:
    def __init__(self):
        self.secrets = {}
        self.save, self.load = self.secrets.__setitem__, self.secrets.get

    def list(self):
        return list(self.secrets)

    def delete(self, name):
        return self.secrets.pop(name, None) is not None


class Answers(dict):
    def swap(self, swap):
        record = self.get(swap.key)
        if record == swap.expected:
            self[swap.key] = swap.record
        return record

    def prune(self, now):
        return now


def raising(error):
    def call(*_):
        raise error

    return call


def store_with(**replaced):
    backend = Revoked()
    vars(backend).update(replaced)
    return aegis.CustomRevocationStore(backend)


def test_an_identity_signs_through_a_callback(alice, bob):
    remote = aegis.Identity.with_signer(alice.signing_key.public_key, lambda data: aegis.sign(alice, data))
    assert aegis.verify_ucan(aegis.create_ucan(remote, bob.did, FILES), alice.did)
    with fails("no_private_key", aegis.IdentityError):
        aegis.export_identity(remote)


def test_a_raising_callback_is_the_cause_but_its_words_stay_out(alice):
    error = RuntimeError("password=hunter2")
    with fails("callback_failed", aegis.CallbackError) as raised:
        aegis.sign(aegis.Identity.with_signer(alice.did, raising(error)), b"")
    assert raised.value.__cause__ is error
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize("reply", [None, "text", b"\0" * 64])
def test_a_bad_signature_from_a_callback_is_refused(alice, reply):
    with pytest.raises((aegis.CallbackError, aegis.IdentityError)):
        aegis.sign(aegis.Identity.with_signer(alice.did, lambda _: reply), b"")


def test_a_custom_revocation_store(alice, token):
    store = store_with()
    verdicts = [aegis.verify_ucan(token, alice.did, revocations=store, single_use=True) for _ in range(2)]
    assert [verdict.code for verdict in verdicts] == [None, "token_replayed"]
    store.revoke_token(token)
    assert aegis.verify_ucan(token, alice.did, revocations=store).code == "token_revoked"
    assert store.prune() == 0
    assert store.prune(now=aegis.parse_ucan(token).payload.exp + 7200) >= 2


@pytest.mark.parametrize("reply", [None, [], {}, True, aegis.RevocationAnswer("abc")])
def test_a_store_that_answers_nonsense_refuses(alice, token, reply):
    verdict = aegis.verify_ucan(token, alice.did, revocations=store_with(query=lambda *_: reply))
    assert (bool(verdict), verdict.code) == (False, "store_unavailable")


def test_a_store_that_raises_refuses_and_is_logged(alice, token, caplog):
    error = OSError("password=hunter2")
    store = store_with(query=raising(error), put=raising(error))
    verdict = aegis.verify_ucan(token, alice.did, revocations=store)
    assert (bool(verdict), verdict.code) == (False, "store_unavailable")
    assert "hunter2" not in verdict.error
    assert [record.exc_info[1] for record in caplog.records] == [error]
    with pytest.raises(aegis.AegisError) as raised:
        store.revoke_token(token)
    assert raised.value.__cause__ is error


def test_an_interrupt_is_not_swallowed(alice, token):
    with pytest.raises(KeyboardInterrupt):
        aegis.verify_ucan(token, alice.did, revocations=store_with(query=raising(KeyboardInterrupt())))


def test_work_that_was_only_promised_is_no_success(token):
    async def put(_):
        pass

    with fails("invalid_argument"):
        store_with(put=put)
    with pytest.raises(aegis.AegisError):
        store_with(put=lambda entries: put(entries)).revoke_token(token)


def test_identities_in_a_hosts_keychain(alice):
    keychain = Keychain()
    identities = aegis.KeyedIdentityStorage(keychain)
    identities.save(alice)
    assert list(keychain.secrets) == identities.list() == [alice.did]
    assert aegis.verify(alice.did, aegis.sign(identities.load(alice.did), b"hi"), b"hi")
    assert [identities.delete(alice.did), identities.delete(alice.did)] == [True, False]
    assert identities.load(alice.did) is None
    keychain.load = raising(PermissionError())
    with pytest.raises(aegis.AegisError) as raised:
        aegis.KeyedIdentityStorage(keychain).load(alice.did)
    assert isinstance(raised.value.__cause__, PermissionError)


def test_callbacks_live_as_long_as_their_user_and_no_longer(alice, bob, token):
    class Service(Revoked):
        def __init__(self):
            super().__init__()
            store = aegis.CustomRevocationStore(self)
            self.gate = aegis.Authorizer(audience=bob.did, tree="t", access=open_access(), revocations=store)

    service = Service()
    gc.collect()
    assert service.gate.authenticate(token)
    watched = weakref.ref(service)
    del service
    gc.collect()
    assert watched() is None


@pytest.fixture
def custody(alice, bob):
    """Bob's client and request, and a way to make Alice's signer."""

    def make(audit):
        return signer.CustodialSigner(
            aegis.Identity.with_signer(alice.did, lambda data: aegis.sign(alice, data)),
            issuers=[bob.did],
            allow=signer.Allowlist(
                ucan_issue=signer.UcanLimits(capabilities=FILES, audiences=["*"], max_expiration_seconds=60)
            ),
            revocations=store_with(),
            idempotency=aegis.CustomIdempotencyStore(Answers()),
            audit=audit,
        )

    client = signer.SignerClient(alice.did, allow=["ucan.issue"])
    proof = aegis.create_ucan(bob, alice.did, [signer.signer_capability(alice.did, "ucan.issue")])
    payload = signer.UcanIssue(audience=bob.did, capabilities=FILES, expiration_seconds=60)
    return client, client.request(payload, proof), make


def test_a_signer_over_the_hosts_key_and_stores(custody, alice, bob):
    client, request, make = custody
    events = []
    custodian = make(events.append)
    gc.collect()
    first = client.check(request, custodian.execute(request))
    assert aegis.verify_ucan(first.result.token, alice.did, required_capabilities=FILES)
    assert custodian.execute(json.dumps(request.to_dict())) == first
    assert [(event.caller, event.repeat) for event in events] == [(bob.did, False), (bob.did, True)]
    assert events[0].payload == request.payload
    assert signer.ExecuteRequest.read(request.to_dict()) == request
    assert client.check_health(custodian.health())
    assert client.check_metadata(custodian.metadata()).actions == ["ucan.issue"]
    assert aegis.CustomIdempotencyStore(Answers()).prune(now=5) == 5


def test_no_signature_without_an_audit(custody):
    _, request, make = custody
    response = make(raising(OSError())).execute(request)
    assert (bool(response), response.code, response.retryable) == (False, "audit_failed", True)


@pytest.mark.parametrize("message", [None, object(), "\ud800", b"\xff", {"a": {1}}])
def test_an_unreadable_message_is_a_failure(custody, message):
    client, request, make = custody
    events = []
    assert make(events.append).execute(message).code == "invalid_request"
    assert [bool(event) for event in events] == [False]
    assert client.check(request, message).code == "invalid_response"


def test_the_contracts_codes_are_the_cores():
    assert list(typing.get_args(signer.FailureCode)) == [code for code, _ in _native.failure_codes()]
    assert "audit_failed" in signer.RETRYABLE_CODES
    assert "unauthorized" not in signer.RETRYABLE_CODES
