"""Speed, memory and result of Monte Carlo on `duffing`: python duffing_monte_carlo.py [PATHS]."""

import resource
import sys
import time

import numpy as np

import tailwise as tw


def rate(work, paths):
    start = time.process_time()
    work(paths)
    return paths / (time.process_time() - start)


def draw_normals(paths):
    rng = np.random.default_rng(1)
    for _ in range(paths // 128):
        rng.standard_normal((128, 3003))


def simulate(paths):
    return tw.estimate("duffing", "monte-carlo", paths, seed=1)


def main(paths):
    simulate(128)
    ratios = [rate(simulate, 12_800) / rate(draw_normals, 12_800) for _ in range(5)]
    print(f"rate over that of only drawing the normals: {np.median(ratios):.2f} (target: 0.7)")
    start = time.process_time()
    result = simulate(paths)
    print(f"{paths:,} paths in {time.process_time() - start:.0f} s")
    print(f"mean {result.sample.mean():.4f}, std {result.sample.std():.4f}")
    print(f"pf {result.pf:.3g}, 95 % interval {result.interval[0]:.3g} to {result.interval[1]:.3g}")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # bytes on macOS, else kilobytes
    print(f"peak memory {peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB (target: 1000)")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
