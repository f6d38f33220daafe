import pytest

from tests.sites.layers import Folder


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


@pytest.fixture(scope="session")
def land(real_data):
    return real_data / "land"
