"""How often the intervals of `tailwise fit` miss the true design value, and its tests reject.

python tests/benchmarks/design_intervals.py [SAMPLES]
"""

import sys

import numpy as np

import tailwise as tw
from tailwise_hermite import hermite

STEEL = hermite(mean=297.3, std=16.8, skewness=0.325, kurtosis=2.5415)
DUCTILITY = hermite(mean=37.8, std=2.9, skewness=-0.753, kurtosis=5.18)
CASES = [
    ("normal", "normal", tw.normal(mean=300, cov=0.1), 10),
    ("lognormal", "cov 0.1", tw.lognormal(mean=300, cov=0.1), 10),
    ("hermite", "short-tailed", STEEL, 100),
    ("hermite", "short-tailed", STEEL, 562),
    ("hermite", "long-tailed", DUCTILITY, 30),
    ("hermite", "long-tailed", DUCTILITY, 100),
    ("hermite", "long-tailed", DUCTILITY, 562),
]


def main(samples=200):
    print("model      data             n  fitted  unsafe miss  safe miss  KS rejects  AD rejects")
    for model, label, source, size in CASES:
        true, rng, rows = tw.design_values(source).design_value, np.random.default_rng(size), []
        for seed in range(samples):
            (fit,) = tw.compare_fits(source.rvs(size, rng), model, seed=seed).fits
            if fit.status == "ok":
                low, high = fit.design.design_interval
                rows.append(
                    [true < low, true > high, fit.ks.p_value <= 0.05, fit.ad.p_value <= 0.05]
                )
        shares = "".join(f"{share:12.1%}" for share in np.mean(rows, axis=0))
        print(f"{model:10} {label:13} {size:4} {len(rows):7}{shares}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
