"""Estimate / truth for tail and central moments on Yu's four examples, over 100 Latin hypercubes.

Run: python tests/benchmarks/tail_moments.py
"""

import numpy as np

import tailwise as tw

SEEDS, POINTS = 100, 1000
MODELS = {"tail": "tail-squared-normal", "central": "squared-normal"}


def ratios(problem):
    """By kind of moments: a row a seed, a column a reference quantile, and last the threshold."""
    truths = [*problem.reference.quantiles, problem.reference.pf]
    places = [*problem.reference.quantiles.values(), problem.failure.threshold]
    study = tw.Study(problem, methods=["lhs"], budget=POINTS, repeats=SEEDS, seed=1)
    samples = [run.sample for run in study.run().runs]
    return {
        kind: np.array([tw.fit(sample, model).cdf(places) / truths for sample in samples])
        for kind, model in MODELS.items()
    }


def main():
    print("| Example | Moments | p = 1e-2 | p = 1e-3 | p = 1e-4 | At the threshold |")
    for name in "yu-quartic", "yu-nonlinear", "yu-frame", "yu-plate":
        found = ratios(tw.benchmark(name))
        for kind, table in found.items():
            spreads = np.quantile(table, [0.5, 0.05, 0.95], axis=0).T
            cells = " | ".join("{:.2f} ({:.2f}-{:.2f})".format(*each) for each in spreads)
            print(f"| `{name}` | {kind} | {cells} |")
        closer = np.abs(np.log(found["tail"])) < np.abs(np.log(found["central"]))
        print(f"  seeds in which tail moments are the closer: {closer.sum(axis=0)}")


if __name__ == "__main__":
    main()
