from support import run_python

# In a process of its own, so that the peak is this program's.
PROGRAM = """
import contextlib, os, resource, sys, aegis_authz as aegis

me = aegis.generate_identity()
access = aegis.AccessControl()
access.grant("*", "/", "read")
token = aegis.create_ucan(me, me.did, [aegis.tree_capability("t", "/", "read")])
gate = aegis.Authorizer(audience=me.did, tree="t", access=access)

def work(rounds):
    for n in range(rounds):
        data = {"a": f"value{n}"}
        assert access.check(f"user{n}", "/a", "read", data)
        if n % 200 == 0:
            assert aegis.select("/a", aegis.Document(data))
            assert access.filter(None, data) == data
            assert gate.authorize(token, "/a", "read", data)
            with contextlib.suppress(aegis.AegisError):
                aegis.sign(aegis.Identity.with_signer(me.did, lambda _: 1 / 0), b"")
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)

# A program that is started inherits its parent's peak, which would hide any growth. A fork does not.
if os.fork() == 0:
    warm = work(20_000)
    print(work(1_000_000) - warm)
else:
    sys.exit(os.waitstatus_to_exitcode(os.wait()[1]))
"""


def test_memory_is_flat_over_a_million_calls():
    assert int(run_python(PROGRAM)) < 256 * 1024
