"""Find the files of rows among the paths and folders that the user names."""

import os
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from ..._messages import named, show, warn
from ...errors import DataWarning, FormatError
from ..formats.archives import is_hidden, may_be_table_name

# These tables keep files of rows that were deleted or replaced. Each has a mark, and a reader that follows its log.
_LOGGED_TABLES = {
    "a Delta": ("_delta_log", "deltalake.DeltaTable(folder).to_pandas().to_parquet('rows.parquet')"),
    "an Iceberg": ("metadata/*.metadata.json", "PyIceberg, Spark or DuckDB"),
    "a Hudi": (".hoodie", "Spark or the package hudi"),
}


def list_files(paths: Sequence[str], outputs: Sequence[str] = ()) -> dict[str, bool]:
    """Give each file once, and whether it was named itself and not by its folder. A folder's `outputs` are no input."""
    found: dict[Path, tuple[str, bool]] = {}
    own = {Path(path).expanduser().resolve() for path in outputs}
    others = []
    repeated = []
    for given in paths:
        is_folder = os.path.isdir(folder := os.path.expanduser(given))
        for path in _walk(folder) if is_folder else [given]:
            place = Path(path).expanduser().resolve()
            if is_folder and (place in own or not _may_hold_rows(Path(path))):
                others.append(path)
            elif found.setdefault(place, entry := (path, not is_folder)) is not entry:
                repeated.append(path)
    if [is_named for _, is_named in found.values()] != [True]:
        _refuse_logged_tables(found)
    if others:
        warn(f"Passed over, as no table of rows or for a leading '_': {named('file', others)}.", DataWarning)
    if repeated:
        warn(f"Given twice, and read once: {named('file', repeated)}.", DataWarning)
    if not found:
        raise FormatError(f"There is no table in the {named('folder', paths)}. Check the path, or name the files.")
    return dict(found.values())


def _walk(folder: str) -> Iterator[str]:
    for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
        if not is_hidden(entry.name):
            is_entered = entry.is_dir(follow_symlinks=False) and not entry.name.startswith("_")
            yield from _walk(entry.path) if is_entered else [entry.path]


def _may_hold_rows(path: Path) -> bool:
    """As in PyArrow and Spark, a name that starts with an underscore is no part of a table."""
    return may_be_table_name(path.name) and not path.name.startswith("_") and path.is_file()


def _refuse_logged_tables(files: Collection[Path]) -> None:
    stores = {file.parent for file in files if file.suffix in (".parquet", ".orc", ".avro")}
    for folder in sorted({above for store in stores for above in (store, *store.parents)}):
        for kind, (mark, reader) in _LOGGED_TABLES.items():
            if any(folder.glob(mark)):
                raise FormatError(
                    f"The folder {show(str(folder))} is {kind} table, in which only the log says which files still "
                    f"count. Export its rows as Parquet with {reader}, and name that file."
                )
