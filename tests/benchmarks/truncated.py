"""Truncated sampling on Roudak's nine examples, corrected and as printed. Takes about a minute.

python tests/benchmarks/truncated.py
"""

import numpy as np

import tailwise as tw

BUDGET, SEEDS = 10_000, 100


def runs_of(problem, **options):
    sampler = tw.sampler("truncated", **options)
    study = tw.Study([problem], samplers=[sampler], budget=BUDGET, repeats=SEEDS, seed=1)
    return study.run().runs


def ratios_of(runs, problem):
    assert max(run.calls for run in runs) <= BUDGET
    return np.array([run.pf for run in runs]) / problem.reference.pf


def row(problem):
    runs = runs_of(problem)
    ratios = ratios_of(runs, problem)
    low, high = np.quantile(ratios, [0.05, 0.95])
    covered = sum(run.interval[0] <= problem.reference.pf <= run.interval[1] for run in runs)
    distance = tw.estimate(problem, "form", seed=1).design_points[0].beta
    printed = ratios_of(runs_of(problem, as_published=True), problem).mean()
    fixed = ratios_of(runs_of(problem, as_published=True, radius=0.8 * distance), problem).mean()
    return (
        f"{problem.name}   {ratios.mean():.2f} ({low:.2f}-{high:.2f}) {covered:9}"
        f" {printed:9.2f} {fixed:22.2f}"
    )


if __name__ == "__main__":
    print(f"Mean of estimate / reference over {SEEDS} seeds, at a budget of {BUDGET}")
    print("example    default (5-95 %)   covered   printed   printed, R = 0.8 beta")
    for number in range(1, 10):
        print(row(tw.benchmark(f"roudak-{number}")), flush=True)
