"""The decision log: what Python adds to the conformance cases."""

import concurrent.futures
import contextlib
import gc
import json
import weakref

import pytest

import aegis_authz as aegis
from support import MemoryBackend, fails, open_access

POSTS = aegis.define_collection("/posts", {"id": "integer"})


def open_store():
    store = aegis.PolicyStore(MemoryBackend())
    store.update(lambda draft: draft.grant("ann", "/", "*"))
    return store


def test_an_event_is_a_plain_dict_with_the_declared_keys():
    access, events = open_access(), []
    access.on_decision(events.append)
    access.can("ann", "/a", "read")
    (event,) = events
    assert type(event) is dict
    assert event.keys() == aegis.DecisionEvent.__required_keys__
    assert json.loads(json.dumps(event)) == event


def test_a_subscription_ends_with_its_block_and_lets_go_of_the_callback():
    access, events = open_access(), []

    def hear(event):
        events.append(event["path"])

    with access.on_decision(hear) as subscription:
        access.can("ann", "/inside", "read")
    access.can("ann", "/outside", "read")
    subscription.cancel()
    kept = weakref.ref(hear)
    del hear
    assert (events, kept()) == (["/inside"], None)


@pytest.mark.parametrize("raised", [OSError("the password is hunter2"), KeyboardInterrupt()])
def test_a_raising_callback_fails_the_call(raised):
    def hear(_):
        raise raised

    access = open_access()
    access.on_decision(hear)
    with pytest.raises((aegis.CallbackError, KeyboardInterrupt)) as caught:
        access.caller("ann").on(POSTS).plan("read")
    assert (caught.value.__cause__ if isinstance(raised, Exception) else caught.value) is raised
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize("make", [open_access, open_store])
def test_an_asynchronous_callback_is_refused(make):
    async def hear(_):
        pass

    source = make()
    with fails("invalid_argument") as refused:
        source.on_decision(hear)
    assert "not an async one" in str(refused.value)
    source.on_decision(lambda event: hear(event))
    with fails("callback_failed"):
        (source.current() if make is open_store else source).can("ann", "/", "read")


def test_a_callback_may_ask_change_rules_subscribe_and_cancel():
    access, heard = open_access(), []

    def first(event):
        heard.append(event["path"])
        if event["path"] == "/outer":
            second.cancel()
            access.deny("ann", "/inner")
            assert not access.can("ann", "/inner", "read")
            access.on_decision(lambda event: heard.append("third"))

    access.on_decision(first)
    second = access.on_decision(lambda event: heard.append("second"))
    assert access.can("ann", "/outer", "read")
    assert heard == ["/outer", "/inner"]


def test_a_callback_that_asks_for_ever_is_an_error():
    access = open_access()
    access.on_decision(lambda _: access.can("ann", "/", "read"))
    with pytest.raises((aegis.CallbackError, RecursionError)):
        access.can("ann", "/", "read")


@pytest.mark.parametrize("make", [open_access, open_store])
@pytest.mark.parametrize("by_token", [False, True])
def test_callbacks_last_as_long_as_anything_can_ask_and_no_longer(make, by_token, alice):
    heard = []

    def records_and_callback():
        source = make()

        def hear(_):
            heard.append(type(source))

        source.on_decision(hear)
        if by_token:
            gate = aegis.Authorizer(audience=alice.did, tree="t", access=source)
            caller = gate.authenticate(aegis.create_ucan(alice, alice.did, []))
        else:
            caller = (source.current() if make is open_store else source).caller("ann")
        return caller.on(POSTS), weakref.ref(hear)

    records, callback = records_and_callback()
    gc.collect()
    records.can("read", {"id": 1})
    assert len(heard) == 1
    del records
    gc.collect()
    assert callback() is None


def test_threads_ask_while_others_subscribe_and_cancel():
    access, events = open_access(), []
    access.deny("*", "//secret")
    access.on_decision(events.append)
    document = aegis.Document(list(range(1500)))

    def work(_):
        for _ in range(25):
            with access.on_decision(lambda _: None):
                assert access.can("ann", "/", "read", document)

    with concurrent.futures.ThreadPoolExecutor(8) as pool:
        list(pool.map(work, range(8)))
    assert len(events) == 200


def test_a_walk_that_starts_over_without_the_gil_is_one_event():
    access, events = open_access(), []
    access.deny("*", "//secret")
    access.deny("*", "/rows[0=-1]/*")
    access.on_decision(events.append)
    caller = access.caller("ann")
    questions = [
        lambda data: caller.can("/", "read", data),
        lambda data: caller.require("/", "read", data),
        lambda data: caller.filter(data),
        lambda data: caller.check_write("/rows", [], data),
        lambda data: caller.apply_patch({"other": 1}, data),
        lambda data: caller.apply_patch([{"op": "copy", "from": "/rows", "path": "/other"}], data),
        lambda data: access.get_accessible_nodes("ann", "read", data),
    ]

    def outcomes(question, data):
        events.clear()
        with contextlib.suppress(aegis.AccessDeniedError):
            question(data)
        return [event["outcome"] for event in events]

    # So that the walk's limit falls in each phase of each question.
    for size in [*range(1, 520, 7), *range(320, 340), *range(490, 505), *range(990, 1005)]:
        data = {"rows": list(range(size))}
        for number, question in enumerate(questions):
            assert outcomes(question, aegis.Document(data)) == outcomes(question, data), (size, number)
