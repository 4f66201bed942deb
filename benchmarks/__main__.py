"""Measure speed and memory, as ratios to other programs in the same run. It takes about ten minutes."""

import argparse
import os
import platform
from importlib.metadata import version

from . import aggregation, cluster, fitting, reading

BENCHMARKS = {
    "imcd": [fitting.against_peers, fitting.growth, fitting.own_latents],
    "aggregate": [aggregation.against_peers, aggregation.growth],
    "dask": [cluster.beyond_memory],
    "read": [reading.against_read_csv],
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=BENCHMARKS, default=BENCHMARKS, help="the parts to run")
    parser.add_argument("--quick", action="store_true", help="use tiny data, to see that everything runs")
    options = parser.parse_args()
    packages = ", ".join(f"{name} {version(name)}" for name in ("pandas", "numpy", "scipy"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {packages}")
    for name in options.only:
        for benchmark in BENCHMARKS[name]:
            print(f"\n{benchmark.__doc__}", flush=True)
            print(benchmark(options.quick).to_string(index=False, float_format="{:.5g}".format), flush=True)


if __name__ == "__main__":
    main()
