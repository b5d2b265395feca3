"""Memory and result of Monte Carlo on `duffing`: python duffing_monte_carlo.py [PATHS]."""

import resource
import sys
import time

import tailwise as tw


def main(paths):
    start = time.process_time()
    result = tw.estimate("duffing", "monte-carlo", paths, seed=1)
    print(f"{paths:,} paths in {time.process_time() - start:.0f} s")
    print(f"mean {result.sample.mean():.4f}, std {result.sample.std():.4f}")
    print(f"pf {result.pf:.3g}, 95 % interval {result.interval[0]:.3g} to {result.interval[1]:.3g}")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # bytes on macOS, else kilobytes
    print(f"peak memory {peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB (target: 1000)")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
