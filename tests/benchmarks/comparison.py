"""Every method at 1000 calls, for docs/comparison.md: python tests/benchmarks/comparison.py FOLDER

It needs the extra `openturns`. Each method's results are saved in FOLDER as they end, and a method
that has its file there is not run again. Several copies can share the work: name the methods after
FOLDER.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np

import tailwise as tw
from tailwise_benchmarks import PUBLIC

BUDGET, REPEATS, SEED = 1000, 10, 2026

SETS = {
    "The 26 public problems": PUBLIC,
    "The papers' static examples": (
        *(f"roudak-{number}" for number in range(1, 10)),
        *("yu-quartic", "yu-nonlinear", "yu-frame", "yu-plate"),
        *("tie-system-1", "tie-system-4", "zhang-3-modes", "zhang-example-2", "dome-120-bar"),
    ),
    "The dynamic examples": ("duffing", "shear-frame"),
}
# A model goes with its paper's sampler, and otherwise with lhs.
OWN_SAMPLER = {
    **dict.fromkeys(("ndilt", "lt-mem", "fem-mem"), "ngv-ntm"),
    **dict.fromkeys(("migld", "mtgig"), "lpss"),
    "eigd-lesnd": "rlss",
}
METHODS = [
    *tw.available("method"),
    *tw.available("sampler"),
    *(f"{OWN_SAMPLER.get(m, 'lhs')}+{m}" for m in tw.available("model") if m != "empirical"),
]
HEADINGS = "Method|Answers|Within 10 %|Within 2x|Interval covers|Misleads|Calls|CPU s"


def measure(method, problem):
    """A record for each repeat. The model's own time is included, and is small."""
    study = tw.Study(problem, methods=[method], budget=BUDGET, repeats=REPEATS, seed=SEED)
    truth, start = study.problems[0].reference.pf, time.process_time()
    runs = study.run().runs
    cpu = (time.process_time() - start) / REPEATS
    return [
        {
            "problem": problem,
            "status": run.status,
            "ratio": None if run.pf is None else run.pf / truth,
            "ends": run.interval and [end / truth for end in run.interval],
            "warned": bool(run.warnings),
            "calls": run.calls,
            "cpu": cpu,
        }
        for run in runs
    ]


def within(records, low, high):
    return np.mean([r["status"] == "ok" and low <= r["ratio"] <= high for r in records])


def misleads(record):
    """Status ok and no warning, yet the truth is more than a factor of 2 from all that it gave."""
    if record["status"] != "ok" or record["warned"]:
        return False
    low, high = record["ends"] or (record["ratio"], record["ratio"])
    return high < 0.5 or low > 2


def row(method, records):
    answers = [record for record in records if record["status"] == "ok"]
    if not answers:
        return None
    covers = [r["ends"][0] <= 1 <= r["ends"][1] for r in answers if r["ends"]]
    return [
        f"`{method}`",
        f"{len(answers) / len(records):.0%}",
        f"{within(records, 0.9, 1.1):.0%}",
        f"{within(records, 0.5, 2):.0%}",
        f"{np.mean(covers):.0%}" if covers else "-",
        f"{np.mean([misleads(record) for record in records]):.0%}",
        f"{np.median([record['calls'] for record in answers]):.0f}",
        f"{np.median([record['cpu'] for record in answers]):.2f}",
    ]


def print_table(title, by_method):
    print(f"\n## {title}\n\n| {HEADINGS.replace('|', ' | ')} |\n|---{'|--:' * 7}|")
    ranked = sorted(by_method, key=lambda m: (-within(by_method[m], 0.9, 1.1), m))
    rows = {method: row(method, by_method[method]) for method in ranked}
    for cells in filter(None, rows.values()):
        print(f"| {' | '.join(cells)} |")
    if silent := [f"`{method}`" for method, cells in rows.items() if cells is None]:
        print(f"\nNo answer from: {', '.join(silent)}.")


def main(folder, wanted):
    folder.mkdir(exist_ok=True)
    files = {method: folder / f"{method}.json" for method in METHODS}
    for method in wanted or METHODS:
        if not files[method].exists():
            records = [r for names in SETS.values() for n in names for r in measure(method, n)]
            files[method].write_text(json.dumps(records))
    found = {m: json.loads(file.read_text()) for m, file in files.items() if file.exists()}
    for title, names in SETS.items():
        print_table(title, {m: [r for r in rs if r["problem"] in names] for m, rs in found.items()})


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
