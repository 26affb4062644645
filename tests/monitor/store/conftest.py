import pytest

from clusters import s3_server


@pytest.fixture(scope="session")
def _s3(tmp_path_factory):
    with s3_server(tmp_path_factory.mktemp("s3")) as server:
        yield server


@pytest.fixture
def bucket(_s3, monkeypatch):
    """A client of moto's bucket `noc`. Each test keeps to a prefix of its own."""
    env, client = _s3
    for name, value in env.items():
        monkeypatch.setenv(name, value)
    return client
