import pytest

import aegis_authz as aegis
from support import FILES


@pytest.fixture
def alice():
    return aegis.generate_identity(display_name="Alice")


@pytest.fixture
def bob():
    return aegis.generate_identity(algorithm="EdDSA")


@pytest.fixture
def token(alice, bob):
    return aegis.create_ucan(alice, bob.did, FILES)
