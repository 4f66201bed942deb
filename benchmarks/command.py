"""Time and memory of ``sda detect``, against a script that reads the same file with pandas and calls ``detect()``."""

import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from .measuring import ROUNDS

_WRITE = """
import numpy as np, pandas as pd
rng = np.random.default_rng(0)
rows = pd.DataFrame({{"when": pd.date_range("2024-01-01", "2024-12-31 23:59:59", periods={rows}).floor("s")}})
rows["site"] = pd.Index([f"site {{number}}" for number in range({sites})])[rng.integers(0, {sites}, {rows})]
for name in "abcd":
    rows[name] = rng.normal(50, 10, {rows}).round(3)
rows.to_csv("rows.csv", index=False)
rows.to_parquet("rows.parquet")
"""
_SCRIPT = "import pandas as pd, pandas_interval_sda\nprint({read}.groupby({key}).sda.detect())"
_COMMAND = "import sys, _sda_command; sys.exit(_sda_command.main())"
# A child starts with its parent's peak of memory, so a small process stands between this one and the measured one.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run([sys.executable, "-c", *sys.argv[1:]], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
_DAYS = "pd.Grouper(key='when', freq='D')"
# The file, the command's flags, and the script's way to read and to group.
_CASES = [
    ("rows.csv", "--by site", "pd.read_csv({path!r})", "'site'"),
    ("rows.csv", "--time when", "pd.read_csv({path!r}, parse_dates=['when'])", _DAYS),
    ("rows.parquet", "--by site", "pd.read_parquet({path!r})", "'site'"),
    ("rows.parquet", "--time when", "pd.read_parquet({path!r})", _DAYS),
]


def _seconds_and_megabytes(*program: str) -> tuple[float, float]:
    done = subprocess.run([sys.executable, "-c", _MEASURE, *program], check=True, stdout=subprocess.PIPE, text=True)
    seconds, peak = map(float, done.stdout.split())
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def compare(folder: Path, rounds: int, cases: list[tuple[str, str, str, str]]) -> pd.DataFrame:
    results = []
    for name, flags, read, key in cases:
        path = str(folder / name)
        programs = [_COMMAND, "detect", path, *flags.split()], [_SCRIPT.format(read=read.format(path=path), key=key)]
        runs = pd.DataFrame(
            ([figure for program in programs for figure in _seconds_and_megabytes(*program)] for _ in range(rounds)),
            columns=["command s", "command MB", "script s", "script MB"],
        )
        runs["time ratio"] = runs["command s"] / runs["script s"]
        runs["memory ratio"] = runs["command MB"] / runs["script MB"]
        results.append({"file": name, "flags": flags, **runs.median()})
    return pd.DataFrame(results)


def against_a_script(quick: bool) -> pd.DataFrame:
    """sda detect against a script, as whole processes, on 10 million clean rows of a time, a site and four numbers"""
    rows, sites = (2_000, 20) if quick else (10_000_000, 1_000)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-c", _WRITE.format(rows=rows, sites=sites)], cwd=folder, check=True)
        return compare(Path(folder), 1 if quick else ROUNDS, _CASES[1:2] if quick else _CASES)
