import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from berkeley_avg.cli import main
from berkeley_avg.synthetic import make_ocean, make_world
from tests.fit.networks import network_of, regional_weather

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of published data. Tests that ask for it are skipped when there is none."""
    folder = os.environ.get("BERKELEY_AVG_DATA")
    if not folder:
        pytest.skip("BERKELEY_AVG_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def ocean():
    return make_ocean(make_world(250, 1961, 2000, seed=3, record_years=200), degrees=10)


@pytest.fixture(scope="session")
def stations_csv(tmp_path_factory):
    """Twenty European stations for 30 years from 1951. The fourth has a break of 3 °C."""
    lat, lon, values = regional_weather(count=20, years=30)
    values[3, 200:] += 3
    network = network_of(lat, lon, values)
    rows = network.stations.iloc[network.owner()][["station", "lat", "lon"]]
    rows = rows.assign(year=network.month // 12, month=network.month % 12 + 1, value=network.value)
    path = tmp_path_factory.mktemp("input") / "stations.csv"
    rows.to_csv(path, index=False)
    return path


def pytest_configure(config):
    if getattr(config.option, "numprocesses", None):
        # The workers fill the cores already, and BLAS's idle threads would spin on them.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    for item in items:
        if "real_data" in item.fixturenames:
            item.add_marker("real_data")


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="module")  # Playwright holds the thread's event loop, which Dask needs too
def browser():
    """Headless Chromium from the PATH. Tests that ask for it are skipped when there is none."""
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    executable = next(found, None)
    if executable is None:
        pytest.skip("Chromium is not on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


@pytest.fixture
def open_page(browser):
    """Open a page offline, and wait until it is drawn. A complaint or a request fails the test."""
    context, problems = browser.new_context(offline=True), []
    context.set_default_timeout(120_000)
    context.on("weberror", lambda failure: problems.append(failure.error.message))
    context.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    context.on("console", lambda line: line.type == "error" and problems.append(line.text))
    context.on("request", lambda sent: sent.url.startswith("http") and problems.append(sent.url))

    def open_(path, width=1200):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.goto(Path(path).resolve().as_uri())
        page.wait_for_selector("body[data-state=drawn]")
        return page

    yield open_
    context.close()
    assert problems == []
