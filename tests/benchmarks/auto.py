"""The accuracy, coverage and cost of `auto`.

    python tests/benchmarks/auto.py public --budget 1000 --seeds 10 --rows public-1000.jsonl
    python tests/benchmarks/auto.py generated papers --budget 200 --seeds 10
    python tests/benchmarks/auto.py dynamic --budget 1000 --seeds 20

With --rows, each run is appended to that file as it ends, and runs already in it are not repeated.
"""

import argparse
import json
import time
from pathlib import Path

import numpy as np
from auto_problems import generate

import tailwise as tw
from tailwise_benchmarks import PUBLIC

PAPERS = (*(f"roudak-{n}" for n in range(1, 10)), "yu-frame", "yu-plate", "dome-120-bar")
DYNAMIC = ("duffing", "shear-frame")
# Problems below 2000 are for development. Report on numbers that no change was tried on.
FIRST_FRESH = 2000


def generated_problem(number):
    found = generate(number)

    def limit_state(**inputs):
        columns = found.response(np.column_stack(list(inputs.values()))).T
        return columns[0] if len(columns) == 1 else {f"g{k}": g for k, g in enumerate(columns)}

    return tw.Problem(
        {f"x{k}": law for k, law in enumerate(found.laws)},
        limit_state,
        vectorized=True,
        system="parallel" if found.parallel else "series",
        name=found.name,
        reference=found.pf,
    )


def problems(group, options):
    if group == "generated":
        return [generated_problem(options.first + k) for k in range(options.count)]
    names = {"public": PUBLIC, "papers": PAPERS, "dynamic": DYNAMIC}[group]
    return [tw.benchmark(name) for name in names]


def run(problem, budget, seed):
    """`cpu` includes the model's own time, which is small except for the dynamic problems."""
    start = time.process_time()
    (result,) = tw.Study(problem, methods=["auto"], budget=budget, seed=seed).run().runs
    return {
        "pf": result.pf or 0.0,
        "interval": result.interval or (0.0, 0.0),
        "truth": problem.reference.pf,
        "status": result.status,
        "cpu": time.process_time() - start,
    }


def scores(rows):
    pf, truth, cpu = (np.array([row[key] for row in rows]) for key in ("pf", "truth", "cpu"))
    low, high = np.array([row["interval"] for row in rows]).T
    shares = {
        "within 5 %": abs(pf / truth - 1) <= 0.05,
        "within 10 %": abs(pf / truth - 1) <= 0.1,
        "within x2": (truth <= 2 * pf) & (pf <= 2 * truth),
        "covered": (low <= truth) & (truth <= high),
        "x1.5 outside": (truth < low / 1.5) | (truth > 1.5 * high),
    }
    width = np.median((high - low) / 2 / np.maximum(pf, 1e-30))
    parts = [f"{name} {share.mean():.1%}" for name, share in shares.items()]
    return f"{len(rows)} runs, {', '.join(parts)}, median +-{width:.1%}, {np.median(cpu):.1f} s"


def campaign(options):
    """Seed by seed, so that an interrupted campaign has covered every problem evenly."""
    lines = options.rows.read_text().splitlines() if options.rows and options.rows.exists() else []
    done = {(r["problem"], r["budget"], r["seed"]): r for r in map(json.loads, lines)}
    cases = [(group, problem) for group in options.groups for problem in problems(group, options)]
    for seed in range(1, options.seeds + 1):
        for group, problem in cases:
            row = done.get((problem.name, options.budget, seed))
            if row is None and not options.summary:
                row = {"group": group, "problem": problem.name, "budget": options.budget}
                row |= {"seed": seed, **run(problem, options.budget, seed)}
                if options.rows:
                    with options.rows.open("a") as file:
                        file.write(json.dumps(row) + "\n")
            if row is not None:
                yield row


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("groups", nargs="+", choices=["public", "generated", "papers", "dynamic"])
    parser.add_argument("--budget", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first", type=int, default=FIRST_FRESH, help="first generated problem")
    parser.add_argument("--count", type=int, default=20, help="number of generated problems")
    parser.add_argument("--rows", type=Path)
    parser.add_argument("--summary", action="store_true", help="score the rows, and run nothing")
    rows = list(campaign(parser.parse_args()))
    for key in ("problem", "group"):
        for name in dict.fromkeys(row[key] for row in rows):
            print(f"{name:34} {scores([row for row in rows if row[key] == name])}")
    print(f"{'all':34} {scores(rows)}")


if __name__ == "__main__":
    main()
