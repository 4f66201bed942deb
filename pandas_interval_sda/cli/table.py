"""The table that ``--output`` writes: every group, the most unusual first, with its reasons."""

import bz2
import gzip
import io
import json
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._messages import import_extra, printable, shortened, show
from ..errors import OptionError
from ..io.raw.names import flat_name
from ..methods.findings import Findings

# A spreadsheet takes a field that begins so for a formula, unless it is a plain number.
_FORMULA = re.compile(r"(?![-+]?\d+(?:\.\d+)?$)\s*[=+\-@＝＋－＠]")
_SHEET_ROWS = 2**20 - 1
_CELL_CHARACTERS = 2**15 - 1
_PACKERS: dict[str, Callable[[bytes], bytes]] = {".gz": gzip.compress, ".bz2": bz2.compress, ".xz": lzma.compress}


def results_table(found: Findings, faults: Sequence[str] = ()) -> pd.DataFrame:
    """Each of the `faults`, which belong to no group, comes first in a row without keys."""
    reasons = np.full(len(found.labels), "", dtype=object)
    for position, own in groupby(found.reasons(found.ranked()), lambda reason: reason.position):
        reasons[position] = "; ".join(reason.text for reason in own)
    table = found.to_frame().assign(reasons=reasons).iloc[np.lexsort((-found.scores, ~found.flagged))]
    if len(absent := found.absent) and len(absent := absent[~absent.isin(table.index)]):
        gaps = pd.DataFrame({"is_outlier": True, "sizes": 0, "reasons": "no rows"}, absent)
        table = pd.concat([gaps, table])[table.columns]
    names = ["row" if name is None else flat_name(name) for name in table.index.names]
    for i in range(len(names)):
        while names[i] in (*table.columns, *names[:i]):
            names[i] += "_"
    table = table.rename_axis(names).reset_index()
    for name in names:
        labels = pd.Series(table[name].tolist()) if table[name].dtype == "category" else table[name]
        is_mixed = pd.api.types.infer_dtype(labels).startswith("mixed")
        table[name] = labels.astype(str) if is_mixed else labels
    return _with_faults(table, faults) if faults else table


def _with_faults(table: pd.DataFrame, faults: Sequence[str]) -> pd.DataFrame:
    # A gap would make floats of whole numbers.
    nullable = {name: column.convert_dtypes() for name, column in table.items() if column.dtype.kind in "iu"}
    table = table.assign(**nullable).reindex(range(-len(faults), len(table)))
    table.loc[:-1, "reasons"] = list(faults)
    return table.assign(is_outlier=table["is_outlier"].ne(False)).reset_index(drop=True)


def encoder(path: str) -> Callable[[pd.DataFrame], bytes]:
    """Choose a format by a file's extension, and check that it can be written. The default is CSV."""
    extension = Path(path).suffix.lower()
    if extension in (".zst", ".7z", ".lz4", ".tar", ".tgz"):
        raise OptionError(
            f"--output {show(path)} cannot be packed in this way. End its name in .gz, .bz2, .xz or .zip."
        )
    if extension in (*_PACKERS, ".zip"):
        inner = Path(path).stem
        encode, pack = encoder(inner), _PACKERS.get(extension) or partial(_zipped, inner)
        return lambda table: pack(encode(table))
    if extension == ".parquet":
        import_extra("pyarrow", "parquet")
        return lambda table: table.to_parquet(index=False)
    if extension == ".json":
        return lambda table: ("[\n" + ",\n".join(_records(table)) + "\n]\n").encode()
    if extension in (".jsonl", ".ndjson"):
        return lambda table: "".join(f"{record}\n" for record in _records(table)).encode()
    if extension == ".xlsx":
        import_extra("openpyxl", "excel")
        return _workbook
    sep = "\t" if extension == ".tsv" else ","
    return lambda table: _map_texts(table, _inert).to_csv(index=False, sep=sep).encode()


def _zipped(name: str, data: bytes) -> bytes:
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name if Path(name).suffix else f"{name}.csv", data)
    return file.getvalue()


def _records(table: pd.DataFrame) -> Iterator[str]:
    """Write each row as an object. pandas' own JSON would round the scores, and move moments to UTC."""
    for record in table.to_dict("records"):
        yield json.dumps({name: _for_json(value) for name, value in record.items()})


def _for_json(value: Any) -> Any:
    if pd.isna(value) is True:
        return None
    if isinstance(value, int) or (isinstance(value, float) and np.isfinite(value)):
        return value
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def _inert(text: str) -> str:
    text = printable(text)
    # Where semicolons or tabs separate fields, a spreadsheet starts a cell after each.
    return ";".join(f"'{part}" if _FORMULA.match(part) else part for part in text.split(";"))


def _map_texts(table: pd.DataFrame, function: Callable[[str], str]) -> pd.DataFrame:
    def convert(value: Any) -> Any:
        return function(value) if isinstance(value, str) else value

    texts = {name: column.astype(object).map(convert) for name, column in table.items() if column.dtype.kind in "OU"}
    return pd.DataFrame({convert(name): texts.get(name, column) for name, column in table.items()})


def _workbook(table: pd.DataFrame) -> bytes:
    if len(table) > _SHEET_ROWS:
        raise OptionError(
            f"The table has {len(table):,} rows, and a sheet holds {_SHEET_ROWS:,}. "
            "End the name of --output in .csv or .parquet."
        )
    # A workbook has no time zones.
    zoned = {name: str for name, dtype in table.dtypes.items() if isinstance(dtype, pd.DatetimeTZDtype)}
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="openpyxl") as writer:
        texts = _map_texts(table.astype(zoned), lambda text: shortened(printable(text), _CELL_CHARACTERS))
        texts.to_excel(writer, index=False)
        for row in writer.book.active.iter_rows():
            for cell in row:
                if isinstance(cell.value, str):
                    cell.data_type = "s"
    return file.getvalue()
