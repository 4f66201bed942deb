"""Measure speed and memory, as ratios to other programs in the same run."""

import argparse
import os
import platform
import time
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version

# Each part's module and functions. A module is imported when its turn comes, since some need an extra.
PARTS = {
    "imcd": ("fitting", ["against_covmcd"]),
    "busy": ("fitting", ["beside_a_busy_core"]),
    "wide": ("fitting", ["against_covmrcd"]),
    "aggregate": ("aggregation", ["against_peers", "growth"]),
    "mallows": ("fitting", ["mallows_growth"]),
    "memory": ("fitting", ["memory", "wide_memory"]),
    "search": ("fitting", ["against_a_long_search", "against_scikit_learn", "growth", "own_latents"]),
    "gross": ("outliers", ["gross_outliers", "wrong_cells", "bootstrap_coverage"]),
    "cellwise": ("outliers", ["cellwise_speed", "cellwise_growth", "guard_cost"]),
    "detect": (
        "detection",
        ["on_plain_cases", "on_incidents", "on_new_days", "on_labelled_tasks", "on_real_tables", "slow_aircraft"],
    ),
    "detect-speed": ("detection", ["speed_and_growth", "calendar_cost"]),
    "mornings": ("monitoring", ["mornings"]),
    "monitor-speed": ("monitoring", ["learning", "one_morning"]),
    "estimators": ("estimators", ["against_scikit_learn", "growth"]),
    "robust": ("robustness", ["regression"]),
    "distributions": ("distributions", ["memory", "against_own_latents", "weights"]),
    "dask": ("cluster", ["beyond_memory"]),
    "read": ("reading", ["against_read_csv"]),
    "command": ("command", ["against_a_script"]),
}
CORE = ["imcd", "busy", "wide", "aggregate", "mallows", "memory"]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "--only",
        nargs="+",
        choices=["core", *PARTS],
        default=PARTS,
        help=f"the parts to run; core stands for {', '.join(CORE)}",
    )
    parser.add_argument("--quick", action="store_true", help="use tiny data, to see that everything runs")
    options = parser.parse_args(arguments)
    packages = ", ".join(f"{name} {version(name)}" for name in ("pandas", "numpy", "scipy"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {packages}")
    for name in filter(os.environ.get, ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "POLARS_MAX_THREADS")):
        print(f"{name}={os.environ[name]} is set; the published figures leave it unset.")
    for part in dict.fromkeys(part for name in options.only for part in (CORE if name == "core" else [name])):
        module, functions = PARTS[part]
        for function in functions:
            benchmark, start = getattr(import_module(f".{module}", __package__), function), time.monotonic()
            print(f"\n{benchmark.__doc__}", flush=True)
            print(benchmark(options.quick).to_string(index=False, float_format="{:.5g}".format))
            print(f"[{part}, {time.monotonic() - start:.0f} s]", flush=True)


if __name__ == "__main__":
    main()
