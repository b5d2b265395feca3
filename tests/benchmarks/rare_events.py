"""Whether the rare-event samplers' intervals hold: python tests/benchmarks/rare_events.py"""

import numpy as np
from scipy.special import ndtr

import tailwise as tw

BUDGET = 1000
SAMPLERS = ["subset", "importance", "cross-entropy"]


def runs_of(problems, method, seeds):
    study = tw.Study(problems, methods=[method], budget=BUDGET, repeats=seeds, seed=1)
    return study.run().runs


def covers(run, pf):
    return run.interval[0] <= pf <= run.interval[1]


def calibration():
    problem = tw.Problem({"u": tw.normal(mean=0, std=1, size=10)}, "4 - sum(u)/sqrt(10)")
    print("A plane in 10 dimensions at beta = 4, 200 seeds")
    print("method          covered   estimate / truth: mean (5-95 %)")
    for method in SAMPLERS:
        runs = runs_of([problem], method, 200)
        ratios = np.array([run.pf for run in runs]) / ndtr(-4)
        low, high = np.quantile(ratios, [0.05, 0.95])
        covered = sum(covers(run, ndtr(-4)) for run in runs)
        print(f"{method:15} {covered:7}   {ratios.mean():.2f} ({low:.2f}-{high:.2f})")


if __name__ == "__main__":
    calibration()
