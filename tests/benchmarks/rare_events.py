"""Accuracy and coverage of the classical methods. Takes about two minutes.

python tests/benchmarks/rare_events.py [SEEDS]
"""

import sys

import numpy as np
from scipy.special import ndtr

import tailwise as tw
from tailwise_benchmarks import PUBLIC

BUDGET = 1000
SAMPLERS = ["subset", "importance", "cross-entropy"]
METHODS = [*SAMPLERS, "line-sampling", "directional", "form", "sorm"]


def runs_of(problems, method, seeds):
    study = tw.Study(problems, methods=[method], budget=BUDGET, repeats=seeds, seed=1)
    return study.run().runs


def covers(run, pf):
    return run.interval[0] <= pf <= run.interval[1]


def public_problems(seeds):
    problems = [tw.benchmark(name) for name in PUBLIC]
    truth = {problem.name: problem.reference.pf for problem in problems}
    print(f"{len(problems)} public problems, {seeds} seeds, a budget of {BUDGET}")
    print("method          within 10 %   within x2   status ok   covers   median calls   most")
    for method in METHODS:
        runs = runs_of(problems, method, seeds)
        ratios = np.array([(run.pf or 0) / truth[run.problem] for run in runs])
        ok = [run for run in runs if run.status == "ok"]
        covered = [covers(run, truth[run.problem]) for run in ok if run.interval]
        calls = [run.calls for run in runs]
        assert max(calls) <= BUDGET
        assert all(run.status != "error" for run in runs)
        print(
            f"{method:15} {np.mean(abs(ratios - 1) <= 0.1):11.0%}"
            f" {np.mean((ratios >= 0.5) & (ratios <= 2)):11.0%} {len(ok) / len(runs):11.0%}"
            f" {f'{np.mean(covered):.0%}' if covered else '':>8}"
            f" {np.median(calls):14.0f} {max(calls):6}"
        )


def calibration():
    problem = tw.Problem({"u": tw.normal(mean=0, std=1, size=10)}, "4 - sum(u)/sqrt(10)")
    print("\nA plane in 10 dimensions at beta = 4, 200 seeds")
    print("method          covered   estimate / truth: mean (5-95 %)")
    for method in SAMPLERS:
        runs = runs_of([problem], method, 200)
        ratios = np.array([run.pf for run in runs]) / ndtr(-4)
        low, high = np.quantile(ratios, [0.05, 0.95])
        covered = sum(covers(run, ndtr(-4)) for run in runs)
        print(f"{method:15} {covered:7}   {ratios.mean():.2f} ({low:.2f}-{high:.2f})")


if __name__ == "__main__":
    public_problems(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
    calibration()
