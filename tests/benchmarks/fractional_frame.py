"""Monte Carlo references of the two shear frames: python fractional_frame.py [PATHS]."""

import sys

import numpy as np

import tailwise as tw

CHUNK = 10_000


def main(paths):
    problem, rng = tw.benchmark("shear-frame-storeys"), np.random.default_rng(1)
    chunks = (tw.Evaluator(problem, CHUNK).draw(CHUNK, rng) for _ in range(max(paths // CHUNK, 1)))
    failing = np.vstack([np.column_stack([*chunk.margins.values()]) <= 0 for chunk in chunks])
    for name, event in ("first storey", failing[:, 0]), ("any storey", failing.any(axis=1)):
        print(f"{name}: {event.sum()} of {len(event):,} paths, pf {event.mean():.3g}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 300_000)
