"""What each released format stored still opens whole. The data are artificial.

Never remake these files: a new format gets new ones beside them. The run folder is kept without
the files that nothing reads back.
"""

from pathlib import Path

import pandas as pd

import berkeley_avg as ba

HERE = Path(__file__).parent


def same(table, path):
    pd.testing.assert_frame_equal(table, pd.read_csv(path), atol=2e-4, check_dtype=False)


def test_a_store_of_format_1():
    network, used = ba.read(HERE / "store-1"), ba.load(HERE / "run-1").observations
    assert network.stations["station"].tolist() == [f"s{number:04d}" for number in range(8)]
    assert network.value.tolist() == used["raw"].tolist()


def test_a_run_folder_of_format_1(tmp_path):
    result = ba.load(HERE / "run-1")
    same(result.monthly, HERE / "run-1" / "monthly.csv")
    same(result.regional("Belgium"), HERE / "belgium-1.csv")
    result.save(tmp_path / "again")
    same(ba.load(tmp_path / "again").monthly, HERE / "run-1" / "monthly.csv")
