import pytest

from receivers import Mailbox


@pytest.fixture
def box():
    with Mailbox() as box:
        yield box
