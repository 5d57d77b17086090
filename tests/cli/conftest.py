import pytest

from tests.support import random_events


@pytest.fixture(autouse=True)
def in_own_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def tiny(tmp_path):
    path = tmp_path / "tiny.csv"
    path.write_text("source,target,time\na,b,1\nb,c,3\nb,a,1\nc,d,9\n")
    return path


@pytest.fixture(scope="session")
def medium(tmp_path_factory):
    path = tmp_path_factory.mktemp("inputs") / "medium.parquet"
    random_events(20_000, 2500, 5000, longest_delay=9).write_parquet(path)
    return path


@pytest.fixture(scope="session")
def large(tmp_path_factory):
    """Exact counting takes far longer on this than any test waits."""
    path = tmp_path_factory.mktemp("inputs") / "large.parquet"
    random_events(2_000_000, 100_000, 10**7).write_parquet(path)
    return path
