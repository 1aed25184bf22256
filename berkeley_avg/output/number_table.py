"""CSV for long tables of numbers of any size, such as variances."""

from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.csv

_ROWS = 100_000  # written at once


def write_numbers(frame: pd.DataFrame, stream: IO[str]) -> None:
    """Write a table to about seven significant digits. Missing values are empty.

    Nothing is quoted, so text that comes from the user needs `spreadsheet.write_csv`.
    """
    stream.write(",".join(frame.columns) + "\n")
    short = frame.astype(dict.fromkeys(frame.select_dtypes("floating"), "float32"))
    plain = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    for batch in pa.Table.from_pandas(short, preserve_index=False).to_batches(_ROWS):
        text = pa.BufferOutputStream()
        pyarrow.csv.write_csv(batch, text, plain)
        stream.write(text.getvalue().to_pybytes().decode())
