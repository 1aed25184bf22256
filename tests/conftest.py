import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from berkeley_avg.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of published data. Tests that ask for it are skipped when there is none."""
    folder = os.environ.get("BERKELEY_AVG_DATA")
    if not folder:
        pytest.skip("BERKELEY_AVG_DATA is not set")
    return Path(folder).resolve()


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
