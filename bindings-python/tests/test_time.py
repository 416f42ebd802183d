from datetime import datetime, timedelta, timezone

import pytest

import aegis_authz as aegis
from aegis_authz import ucan1
from support import FILES, fails

SECONDS = 1_800_000_000
MOMENT = datetime.fromtimestamp(SECONDS, timezone(timedelta(hours=-8)))


def test_a_datetime_is_taken_in_each_calls_own_unit(alice: aegis.Identity) -> None:
    access = aegis.AccessControl()
    access.grant("kim", "/", "read", expires_at=MOMENT)
    assert access.list_rules()[0].expires_at == SECONDS * 1000
    assert access.can("kim", "/", "read", now=MOMENT - timedelta(microseconds=1))
    assert not access.can("kim", "/", "read", now=MOMENT)
    assert aegis.generate_identity(created_at=MOMENT).created_at == SECONDS * 1000
    rules = aegis.parse_rules({"rules": {".read": f"now === {SECONDS * 1000}"}})
    assert aegis.evaluate_rules(rules, "/", "read", now=MOMENT)

    token = aegis.create_ucan(alice, alice.did, FILES, now=MOMENT, not_before=MOMENT)
    assert aegis.parse_ucan(token).payload.nbf == SECONDS
    assert aegis.verify_ucan(token, alice.did, now=MOMENT)
    store = aegis.MemoryRevocationStore()
    store.revoke_token(token)
    assert [store.prune(now=MOMENT + timedelta(hours=hours)) for hours in (1, 2)] == [0, 1]

    loan = ucan1.delegate(alice, alice.did, "/a", now=MOMENT, not_before=MOMENT)
    assert ucan1.parse(loan.token).payload.nbf == SECONDS
    call = ucan1.invoke(alice, alice.did, "/a", now=MOMENT, issued_at=MOMENT)
    assert ucan1.parse(call.token).payload.iat == SECONDS
    assert ucan1.verify(call.token, alice.did, now=MOMENT)


@pytest.mark.parametrize("vague", [MOMENT.replace(tzinfo=None), MOMENT.date()])
def test_a_time_with_no_zone_is_refused(alice: aegis.Identity, vague: datetime) -> None:
    for call in [
        lambda: aegis.AccessControl().deny("kim", "/", expires_at=vague),
        lambda: ucan1.invoke(alice, alice.did, "/a", now=vague),
        lambda: aegis.MemoryRevocationStore().prune(now=vague),
    ]:
        with fails("invalid_argument") as raised:
            call()
        assert "zone" in str(raised.value)


def test_the_wrong_unit_is_refused_with_a_hint() -> None:
    with fails("invalid_argument") as raised:
        aegis.AccessControl().deny("kim", "/", expires_at=MOMENT.timestamp())
    assert raised.value.hint == "give Unix milliseconds, not seconds"
    with fails("invalid_argument") as raised:
        aegis.MemoryIdempotencyStore().prune(now=SECONDS * 1000)
    assert raised.value.hint == "give Unix seconds, not milliseconds"
