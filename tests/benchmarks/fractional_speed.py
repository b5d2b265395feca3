"""CPU time of an RLSS design and of one fit of the mixture."""

import time

import numpy as np

import tailwise as tw


def seconds(work, repeats):
    work()
    start = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - start) / repeats


def main():
    rng, rlss = np.random.default_rng(1), tw.sampler("rlss")
    free = tw.Problem(
        {"u": tw.normal(mean=0, std=1, size=3003)}, lambda u: u[:, 0], vectorized=True
    )
    design = seconds(lambda: rlss.sample(tw.Evaluator(free, 1024), rng), 5)
    print(f"1024 RLSS points in 3003 dimensions: {design:.2f} s (target: under 1)")
    samples = [rlss.sample(tw.Evaluator(tw.benchmark("duffing"), 520), rng) for _ in range(10)]
    fits = seconds(lambda: [tw.fit(each, "eigd-lesnd").sf(7) for each in samples], 3)
    print(f"a fit to 520 paths of duffing: {fits / len(samples):.3f} s (target: at most 0.1)")


if __name__ == "__main__":
    main()
