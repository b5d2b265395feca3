"""Ding et al.'s Table 2 on `duffing`, repeated over seeds: python fractional_table.py [SEEDS]."""

import sys

import numpy as np

import tailwise as tw

LINEUP = [
    (520, ["rlss+eigd-lesnd", "rlss+lognormal"]),
    (625, ["lpss+migld", "lpss+mtgig"]),
    (4600, ["subset"]),
]


def report(label, calls, ratios, coverage=None):
    median, low, high = np.quantile(ratios, [0.5, 0.05, 0.95])
    covers = "" if coverage is None else f", covers {coverage:.0%}"
    print(f"{label:16} {calls:5} calls: {median:.2f} ({low:.2f}-{high:.2f}){covers}", flush=True)


def main(seeds):
    problem = tw.benchmark("duffing")
    truth = problem.reference.pf
    print(f"estimate / truth over {seeds} seeds: median (5-95 %)")
    for budget, methods in LINEUP:
        results = tw.Study(problem, methods=methods, budget=budget, repeats=seeds, seed=1).run()
        for row, runs in zip(results.summary(), results.groups().values(), strict=True):
            report(row.method, row.calls, [(run.pf or 0) / truth for run in runs], row.coverage)
            if row.method == "rlss+eigd-lesnd":
                fits = [tw.fit(run.sample, "eigd-lesnd", as_published=True) for run in runs]
                report("  as_published", row.calls, [fit.sf(7) / truth for fit in fits])


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 60)
