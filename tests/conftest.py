import csv
import importlib
import os
import shutil
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import ratiolab as rl
from ratiolab.harness.catalogue import CATALOGUE

# The same examples on every run. HYPOTHESIS_PROFILE=deep tries many more, and new ones.
common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("seeded", derandomize=True, max_examples=100, **common)
settings.register_profile("deep", derandomize=False, max_examples=2000, **common)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.fixture(scope="session")
def benchmarks():
    """The folder of public instances."""
    folder = Path(os.environ.get("RATIOLAB_BENCHMARKS", ""))
    if not (folder / "optima.csv").is_file():
        pytest.skip("RATIOLAB_BENCHMARKS does not name the folder of public instances")
    return folder


@pytest.fixture(scope="session")
def published(benchmarks):
    """A function from a problem's name in optima.csv to its rows, with `path` and parameters."""
    with (benchmarks / "optima.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        row.update(part.split("=") for part in row["parameters"].split(";") if "=" in part)
        row.update(path=benchmarks / row["set"] / row["file"], value=float(row["value"]))

    def matching(name, **where):
        found = [row for row in rows if row["problem"] == name and where.items() <= row.items()]
        assert found, f"optima.csv has no row of {name} with {where}"
        return found

    return matching


@pytest.fixture(scope="session")
def germany50():
    return rl.read_network("topohub:sndlib/germany50")


@pytest.fixture(scope="session")
def data():
    """The folder of example tables."""
    return Path(__file__).parents[1] / "data"


@pytest.fixture(autouse=True)
def own_catalogue():
    """Forget the problems that a test registers."""
    known = dict(CATALOGUE)
    yield
    CATALOGUE.clear()
    CATALOGUE.update(known)


@pytest.fixture(autouse=True)
def plain_terminal(monkeypatch):
    """pytest-xdist sets a width, at which lines would wrap. A background job ignores Ctrl-C."""
    monkeypatch.delenv("COLUMNS", raising=False)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def textbook(own_catalogue):
    """The module of textbook problems, which are registered for this test."""
    from benchmarks import textbook

    return importlib.reload(textbook)


BROWSER_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage --window-size=1400,1000"
)


@pytest.fixture
def browser(tmp_path):
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("chromium and chromedriver are not on PATH")
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [
        *BROWSER_FLAGS.split(),
        f"--user-data-dir={tmp_path}/p",
        *["--no-sandbox"] * as_root,
    ]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        browser.get("about:blank")
        browser.get_log("performance")  # the browser's own first page
        yield browser
