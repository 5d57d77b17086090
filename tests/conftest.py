"""The two tiers of tests: `make test` runs everything, and `make test-quick` passes `--quick`.

A new test rarely has to say which tier it is in, because the quick tier decides by what it does:

- Of a test with a parameter called `seed`, it runs the first few seeds.
- Of a Hypothesis test, it runs fewer examples.
- It skips a test as soon as that starts another process, since each start costs up to a second.
  `@pytest.mark.quick` keeps such a test in.
- It leaves out a test with `@pytest.mark.slow`, which is for any other that takes over a second.
"""

import pkgutil
import subprocess
import tempfile
from collections import defaultdict
from importlib import import_module

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.configuration import set_hypothesis_home_dir

import tempreach

QUICK_SEEDS = 8
QUICK_EXAMPLES = 15
EXAMPLES = 100


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run only the quick tier of tests")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out of the quick tier")
    config.addinivalue_line("markers", "quick: in the quick tier although it starts a process")
    configure_hypothesis(config)


def configure_hypothesis(config):
    """Every run draws the same examples, times none of them and writes nothing in the checkout."""
    home = tempfile.TemporaryDirectory(prefix="hypothesis-")
    config.add_cleanup(home.cleanup)
    set_hypothesis_home_dir(home.name)
    settings.register_profile(
        "tempreach",
        derandomize=True,
        database=None,
        deadline=None,
        max_examples=QUICK_EXAMPLES if config.getoption("quick") else EXAMPLES,
        # Our fixtures hold nothing that one example could spoil for the next.
        suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
    )
    settings.load_profile("tempreach")


def pytest_collection_finish(session):
    # Hypothesis also draws constants that it finds in the modules imported so far. With all of ours
    # imported, a test gets the same examples whichever tests ran before it.
    if any(item.get_closest_marker("hypothesis") for item in session.items):
        for module in pkgutil.walk_packages(tempreach.__path__, "tempreach."):
            import_module(module.name)


def pytest_collection_modifyitems(config, items):
    if not config.getoption("quick"):
        return
    seeds_of_test, kept, left_out = defaultdict(list), [], []
    for item in items:
        wanted = not item.get_closest_marker("slow")
        if hasattr(item, "callspec") and "seed" in item.callspec.params:
            seed, seeds = item.callspec.params["seed"], seeds_of_test[item.function]
            if seed not in seeds:
                seeds.append(seed)
            wanted = wanted and seed in seeds[:QUICK_SEEDS]
        (kept if wanted else left_out).append(item)
    config.hook.pytest_deselected(items=left_out)
    items[:] = kept


@pytest.fixture(autouse=True)
def no_processes_in_the_quick_tier(request):
    def skip(*arguments, **options):
        pytest.skip("starts a process")

    with pytest.MonkeyPatch.context() as patch:
        if request.config.getoption("quick") and not request.node.get_closest_marker("quick"):
            patch.setattr(subprocess.Popen, "__init__", skip)
        yield
