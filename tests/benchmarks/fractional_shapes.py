"""The mixtures' own error: fitted over true probability at 1e-4, from 1000 exact quantiles."""

import numpy as np
from scipy import stats

import tailwise as tw

SHAPES = {
    "lognormal, log std 0.2": stats.lognorm(0.2),
    "Gumbel, location 10, scale 1.5": stats.gumbel_r(10, 1.5),
    "gamma, shape 3": stats.gamma(3),
    "Weibull, shape 6": stats.weibull_min(6),
    "Frechet, shape 4": stats.invweibull(4),
}


def main():
    for name, known in SHAPES.items():
        values = known.ppf((np.arange(1000) + 0.5) / 1000)
        for model in "eigd-lesnd", "migld", "mtgig":
            upper = tw.fit(values, model, tail="upper").sf(known.isf(1e-4)) / 1e-4
            lower = tw.fit(values, model, tail="lower").cdf(known.ppf(1e-4)) / 1e-4
            print(f"{name:32}{model:12}upper {upper:<8.2g}lower {lower:.2g}")


if __name__ == "__main__":
    main()
