"""How often a pair's interval misses at 1e-4 when the model's family is the right one.

python tests/benchmarks/fitted_intervals.py [REPEATS]
"""

import sys

import numpy as np

import tailwise as tw
from tailwise_hermite import hermite

PF = 1e-4
CASES = {
    "normal": tw.normal(mean=0, std=1),
    "gumbel": tw.gumbel(mean=0, std=1),
    "hermite": hermite(mean=0, std=1, skewness=0.75, kurtosis=5.2),
    "gpd": tw.exponential(mean=1),
}


def misses(intervals, truth):
    low, high = np.transpose(intervals)
    return f"{np.mean(high < truth):14.1%}{np.mean(low > truth):7.1%}"


def main(repeats=200):
    print("model    pf: unsafe   safe   quantile: unsafe   safe")
    for model, response in CASES.items():
        threshold = response.isf(PF)
        problem = tw.Problem({"x": response}, "x", fails_above=threshold)
        method, levels = f"monte-carlo+{model}", [1 - PF]
        study = tw.Study(problem, methods=[method], quantiles=levels, repeats=repeats, seed=1)
        runs = [run for run in study.run().runs if run.interval]
        of_pf = misses([run.interval for run in runs], PF)
        of_quantile = misses([run.quantiles[0].interval for run in runs], threshold)
        print(f"{model:7}{of_pf}   {of_quantile}   of {len(runs)}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
