import pytest

from tests.io.read.support import Files


@pytest.fixture
def read(tmp_path):
    return Files(tmp_path)
