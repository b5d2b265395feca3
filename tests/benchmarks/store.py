"""What storing costs a run, and whether that grows with the store. The target is 1 ms at most.

    python tests/benchmarks/store.py [FOLDER]

The model takes one point a call, so each run is looked up and committed by itself. The overhead is
the time with a store less the time without. FOLDER chooses the disk.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import tailwise as tw

INPUTS = {name: tw.normal(mean=1, std=1) for name in "abcdef"}
PROBLEM = tw.Problem(INPUTS, lambda a, b, c, d, e, f: 12 - a - b - c - d - e - f)


def milliseconds_a_run(runs, store):
    """By the clock, and of the CPU."""
    start = np.array([time.perf_counter(), time.process_time()])
    tw.estimate(PROBLEM, "monte-carlo", runs, seed=1, store=store)
    return (np.array([time.perf_counter(), time.process_time()]) - start) * 1000 / runs


def main():
    print("runs     overhead, ms   of CPU   resuming, ms   bytes a run")
    milliseconds_a_run(100, None)
    with tempfile.TemporaryDirectory(dir=sys.argv[1] if len(sys.argv) > 1 else None) as folder:
        for runs in (10_000, 100_000):
            store = Path(folder) / f"{runs}.sqlite"
            plain, stored, resumed = (milliseconds_a_run(runs, s) for s in (None, store, store))
            clock, cpu = stored - plain
            size = store.stat().st_size / runs
            print(f"{runs:<9,}{clock:12.3f}{cpu:9.3f}{resumed[0]:15.3f}{size:14.0f}")


if __name__ == "__main__":
    main()
