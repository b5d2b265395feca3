"""Every speed target, beside its baseline in one run: python tests/benchmarks/speed.py [PART].

It needs the extra `openturns` and two idle cores. Each figure is a median over alternating rounds.
"""

import subprocess
import sys
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import tailwise as tw

POINTS = 4_000_000
PATHS = 51_200
RP8_MOMENTS = [(120, 12)] * 4 + [(50, 10), (40, 8)]


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def speed_ratio(ours, baseline, rounds=5):
    """How many times faster `ours` is."""
    ours(), baseline()
    return np.median([seconds(baseline) / seconds(ours) for _ in range(rounds)])


def show(work, measured, target):
    print(f"| {work} | {measured} | {target} |", flush=True)


def monte_carlo(problem, count):
    return partial(tw.estimate, problem, "monte-carlo", count, 1)


def rp8_by_hand():
    rng, batch, failures = np.random.default_rng(1), 50_000, 0
    variances = [np.log1p((std / mean) ** 2) for mean, std in RP8_MOMENTS]
    logs = [
        (np.log(m) - v / 2, np.sqrt(v)) for (m, _), v in zip(RP8_MOMENTS, variances, strict=True)
    ]
    for _ in range(POINTS // batch):
        x1, x2, x3, x4, x5, x6 = (np.exp(m + s * rng.standard_normal(batch)) for m, s in logs)
        failures += np.count_nonzero(x1 + 2 * x2 + 2 * x3 + x4 - 5 * x5 - 5 * x6 <= 0)
    return failures / POINTS


def rp8_in_openturns():
    import openturns as ot

    ot.TBB.SetThreadsNumber(1)
    marginals = [ot.LogNormalMuSigma(*moments).getDistribution() for moments in RP8_MOMENTS]
    names = [f"x{index}" for index in range(1, 7)]
    function = ot.SymbolicFunction(names, ["x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6"])
    margin = ot.CompositeRandomVector(function, ot.RandomVector(ot.JointDistribution(marginals)))
    event = ot.ThresholdEvent(margin, ot.LessOrEqual(), 0.0)
    algorithm = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
    algorithm.setBlockSize(10_000)
    algorithm.setMaximumOuterSampling(POINTS // 10_000)
    algorithm.setMaximumCoefficientOfVariation(0.0)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate()


def draw_normals():
    rng = np.random.default_rng(1)
    for _ in range(PATHS // 128):
        rng.standard_normal((128, 3003))


def one_core():
    ours = monte_carlo("rp8", POINTS)
    np.testing.assert_allclose([rp8_by_hand(), rp8_in_openturns()], ours().pf, rtol=0.15)
    work = "`monte-carlo` on `rp8`, 4 million points"
    show(f"{work}, over OpenTURNS", f"{speed_ratio(ours, rp8_in_openturns):.2f}", "3.5 or more")
    show(f"{work}, over a NumPy loop", f"{speed_ratio(ours, rp8_by_hand):.2f}", "0.8 or more")
    ratio = speed_ratio(monte_carlo("duffing", PATHS), draw_normals, rounds=3)
    show("`monte-carlo` on `duffing`, over only drawing its normals", f"{ratio:.2f}", "0.7 or more")


def two_workers():
    print(flush=True)
    subprocess.run([sys.executable, Path(__file__).with_name("workers.py")], check=True)


def grid():
    inputs = {"R": tw.lognormal(mean=200, cov=0.1), "S": tw.gumbel(mean=100, std=20)}
    samplers, models = tw.available("sampler"), tw.available("model")
    problem = tw.Problem(inputs, "S / R", fails_above=1)
    taken = seconds(tw.Study(problem, samplers=samplers, models=models, seed=1).run)
    work = f"{len(samplers)} samplers x {len(models)} models, 1000 calls, with intervals"
    show(work, f"{taken:.0f} s", "120 s or less")


def start_up():
    def python(*arguments):
        return partial(
            subprocess.run, [sys.executable, *arguments], capture_output=True, check=True
        )

    ratio = speed_ratio(python("-m", "tailwise", "list"), python("-c", "import scipy.stats"), 9)
    show("time of `tailwise list`, over `import scipy.stats`", f"{1 / ratio:.2f}", "1.5 or less")


def plane_study(method, budget=20_000, inputs=20, repeats=1):
    problem = tw.Problem({"u": tw.normal(mean=0, std=1, size=inputs)}, f"3 - sum(u)/sqrt({inputs})")
    return tw.Study(problem, methods=[method], budget=budget, repeats=repeats, seed=1).run


def peak_memory(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth():
    for method in ("monte-carlo", "lhs+hermite", "subset"):
        for what, more in (("points", "budget"), ("inputs", "inputs"), ("repeats", "repeats")):
            usual = {"budget": 20_000, "inputs": 20, "repeats": 1}
            small, large = plane_study(method), plane_study(method, **{more: 10 * usual[more]})
            slower = speed_ratio(small, large, rounds=3)
            larger = peak_memory(large) / peak_memory(small)
            measured = f"time {slower:.1f}, memory {larger:.1f}"
            show(f"`{method}`, ten times the {what}", measured, "about 10 or less")


PARTS = {part.__name__: part for part in (one_core, grid, start_up, growth, two_workers)}

if __name__ == "__main__":
    print("| Work | Measured | Target |\n|---|---|---|")
    with threadpool_limits(1):
        for name in sys.argv[1:] or PARTS:
            PARTS[name]()
