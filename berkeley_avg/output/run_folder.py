"""Write a result as a run folder, and open one again."""

import json
import shutil
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

from berkeley_avg.errors import InputError
from berkeley_avg.fit.observations import Observations
from berkeley_avg.output import integrity
from berkeley_avg.output.berkeley_text import WIDTHS, write_berkeley_text
from berkeley_avg.output.netcdf import write_field
from berkeley_avg.output.report import write_report
from berkeley_avg.output.spreadsheet import write_csv
from berkeley_avg.output.state import read_blend, read_state, write_state
from berkeley_avg.progress import Progress, Stopwatch
from berkeley_avg.results.globe import Globe
from berkeley_avg.results.published import Reference
from berkeley_avg.results.reconstruction import Reconstruction
from berkeley_avg.settings import Settings
from berkeley_avg.system.atomic import replacing_folder

FORMAT = 2
"""The version of the folder's layout. A change needs a migration in `read`."""

MARKER = "run.json"
GROUP_MARKER = "elements.json"  # of a folder with the runs of maxima, minima and their range
_STATE = "state"
_OBSERVATIONS = "observations.parquet"
_PARTS = [
    f"{it}-{name}" for it in ("land", "sea") for name in ("monthly.csv", "annual.csv", "field.nc")
]
_UNCERTAINTY = "uncertainty.csv"
# Files that a new run would leave stale.
_SOMETIMES = (_UNCERTAINTY, "station-*.html", *_PARTS)
_ROWS_IN_GROUP = 500_000


def save(
    result: Reconstruction,
    folder: Path,
    references: Iterable[Reference | str | Path],
    progress: Progress,
) -> None:
    """Write every file, and only then replace what was in `folder`."""
    watch = Stopwatch(progress)
    with replacing_folder(folder, MARKER, _SOMETIMES) as draft, ThreadPoolExecutor(2) as beside:
        watch("Writing the tables and the field", 0, 0)
        tables = beside.submit(_write_tables, result, draft)
        if isinstance(result, Globe):
            _write_parts(result, draft)
        result.field  # noqa: B018 - made once, for the two that follow
        texts = beside.submit(_write_texts, result, draft, references)
        write_field(result, draft / "field.nc")
        watch("Writing the report", 0, 0)
        texts.result()
        tables.result()
        timings = result.record["timings"] | watch.seconds()
        record = {"format": FORMAT} | result.record | {"timings": timings}
        record["checksums"] = integrity.checksums(draft)
        text = json.dumps(record, indent=2, ensure_ascii=False)
        (draft / MARKER).write_text(text, "utf-8", "backslashreplace")  # a name need not be Unicode


def read(folder: Path) -> dict[str, Any]:
    """The fields of the `Reconstruction` in a run folder, and any ``blend`` with the sea."""
    try:
        record = _record(folder)
        settings = Settings.from_json(record["settings"])
        integrity.check_state(folder, record)
        fields = dict(
            settings=settings,
            record=record,
            stations=pd.read_parquet(folder / "stations.parquet"),
            breaks=pd.read_parquet(folder / _STATE / "breaks.parquet"),
            values=folder / _OBSERVATIONS,
            **read_state(folder / _STATE, settings),
        )
        integrity.check_agreement(folder, fields)
        return fields | {"blend": read_blend(folder / _STATE) if "sea" in record else None}
    except InputError:
        raise
    except integrity.DAMAGE as error:
        raise integrity.damaged(folder, integrity.unreadable(folder) or MARKER, error) from error


def _record(folder: Path) -> dict[str, Any]:
    if (folder / GROUP_MARKER).is_file():
        runs = (folder / name for name in ("tmax", "tmin", "range"))
        raise InputError("{} holds three runs. Give {}, {} or {}.".format(folder, *runs))
    if not (folder / MARKER).is_file():
        lacks = f"it has no {MARKER}" if folder.exists() else "it does not exist"
        raise InputError(f"{folder} is not a run folder: {lacks}. Give the --out folder of a run.")
    record: dict[str, Any] = json.loads((folder / MARKER).read_text("utf-8"))
    if record["format"] > FORMAT:
        raise InputError(
            f"{folder} has format {record['format']}, and this version reads up to {FORMAT}. "
            "Upgrade berkeley-avg."
        )
    return record


def _write_texts(
    result: Reconstruction, draft: Path, references: Iterable[Reference | str | Path]
) -> None:
    """The series and the report, which keep the interpreter busy."""
    write_csv(result.monthly, draft / "monthly.csv")
    write_csv(result.annual, draft / "annual.csv")
    write_csv(result.breaks, draft / "breaks.csv")
    write_berkeley_text(result, draft / "berkeley.txt")
    if result.ensemble is not None:
        means = {name: result.intervals().smoothed(width) for name, width in WIDTHS.items()}
        table = pd.concat(means, names=["mean"]).dropna(subset="anomaly")
        write_csv(table.reset_index("mean"), draft / _UNCERTAINTY)
    write_report(result, draft / "report.html", references)


def _write_parts(globe: Globe, draft: Path) -> None:
    """The series and fields of the land alone, and of the sea."""
    for name, part in ("land", globe.land), ("sea", globe.sea):
        if part is not None:
            write_csv(part.monthly, draft / f"{name}-monthly.csv")
            write_csv(part.annual, draft / f"{name}-annual.csv")
            write_field(part, draft / f"{name}-field.nc")
            del vars(part)["field"]  # so that three cached fields are not held at once


def _write_tables(result: Reconstruction, draft: Path) -> None:
    """What is large, and written without the interpreter."""
    (draft / _STATE).mkdir()
    write_state(result, draft / _STATE)
    result.breaks.to_parquet(draft / _STATE / "breaks.parquet", index=False)
    result.stations.to_parquet(draft / "stations.parquet", index=False)
    if isinstance(result.values, Observations):
        _write_observations(result.values, draft / _OBSERVATIONS)
    else:
        shutil.copyfile(result.values, draft / _OBSERVATIONS)


def _write_observations(observations: Observations, path: Path) -> None:
    """A group of rows at a time, to bound the memory."""
    with pq.ParquetWriter(
        path,
        observations.table(0, 0).schema,
        use_dictionary=["station", "year", "month"],
        write_statistics=["station"],
        store_schema=False,  # so that readers see plain text, not categories
    ) as writer:
        for table in observations.tables(_ROWS_IN_GROUP):
            writer.write_table(table)
