"""A seeded generator of reliability problems whose failure probability is known exactly.

A family gives a margin of a few latent standard normals, and its probability by a closed form or
by quadrature. `generate` hides the latent variables among 2 to 40 inputs, by a rotation or among
unused inputs, gives some inputs non-normal laws and distorts the response monotonically.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats

GRID = np.linspace(-12, 12, 4801)
GRID_WEIGHTS = stats.norm.pdf(GRID) * (GRID[1] - GRID[0])


@dataclass(frozen=True)
class Shape:
    """`margins` maps latent points to a column a component; `laws` replaces them by inputs."""

    size: int
    margins: Callable
    parallel: bool = False
    laws: tuple = ()


@dataclass(frozen=True)
class Generated:
    """`response` maps physical points to one column, or to a column a named component."""

    name: str
    laws: tuple
    response: Callable
    components: int
    parallel: bool
    pf: float


def solve(probability, pf, low=-10.0, high=30.0):
    return optimize.brentq(lambda b: np.log(probability(b) + 1e-300) - np.log(pf), low, high)


def log_uniform(rng, low, high):
    return int(np.exp(rng.uniform(np.log(low), np.log(high + 1))))


def plane(rng, pf):
    return Shape(1, lambda z: -special.ndtri(pf) - z)


def paraboloid(rng, pf):
    """Two groups of equal principal curvatures, one bent away from the origin."""
    counts = [log_uniform(rng, 1, 12), log_uniform(rng, 1, 12)]
    bends = [rng.uniform(0.02, 0.4) / counts[0] ** 0.5, rng.uniform(-0.12, 0.1) / counts[1] ** 0.5]
    nodes, weights = special.roots_legendre(300)
    radii = 7 * (nodes + 1)
    first, second = (7 * weights * stats.chi.pdf(radii, count) for count in counts)
    offsets = np.add.outer(bends[0] * radii**2, bends[1] * radii**2)
    beta = solve(lambda b: first @ special.ndtr(-b - offsets) @ second, pf)
    curvature = np.repeat(bends, counts)[:, None]
    return Shape(1 + sum(counts), lambda z: beta - z[:, :1] + z[:, 1:] ** 2 @ curvature)


def system(rng, pf, parallel):
    """Equicorrelated planes, which are independent given their common variable."""
    count = log_uniform(rng, 2, 20)
    rho = rng.uniform(0.3, 0.8) if parallel else rng.uniform(0, 0.7)
    offsets = rng.uniform(0, rng.choice([0.1, 0.6]), count)
    scales = np.exp(rng.normal(0, rng.choice([0.0, 0.5]), count))

    def probability(beta):
        given = (beta + offsets - np.sqrt(rho) * GRID[:, None]) / np.sqrt(1 - rho)
        if parallel:
            return GRID_WEIGHTS @ np.exp(special.log_ndtr(-given).sum(axis=1))
        return GRID_WEIGHTS @ -np.expm1(special.log_ndtr(given).sum(axis=1))

    betas = solve(probability, pf) + offsets

    def margins(z):
        return scales * (betas - np.sqrt(rho) * z[:, :1] - np.sqrt(1 - rho) * z[:, 1:])

    return Shape(count + 1, margins, parallel)


def series(rng, pf):
    return system(rng, pf, parallel=False)


def parallel(rng, pf):
    return system(rng, pf, parallel=True)


def shell(rng, pf):
    """Failure outside a sphere, in every direction or nearly so."""
    size = log_uniform(rng, 2, 20)
    offset = rng.choice([1e-6, rng.uniform(0, 1)])
    radius = solve(lambda r: stats.ncx2.sf(r**2, size, offset**2), pf, 0.1, 15)
    centre = offset * np.eye(size)[0]
    return Shape(size, lambda z: radius - np.linalg.norm(z - centre, axis=1, keepdims=True))


def regions(rng, pf):
    """Two to four disjoint balls, each with its own share of the probability."""
    size = int(rng.integers(2, 5))
    count = int(rng.integers(2, 5))
    directions = np.vstack([np.eye(size), -np.eye(size)])[rng.permutation(2 * size)[:count]]
    shares = pf * rng.dirichlet(np.full(count, 4.0))
    radius = rng.uniform(1.5, 3)
    while True:
        reach = [solve(lambda c, r=radius: in_ball(r, c, size), p, 0, 15) for p in shares]
        if np.sqrt(2) * min(reach) > 2 * radius:
            break
        radius *= 0.9
    centres = directions * np.array(reach)[:, None]
    return Shape(size, lambda z: np.linalg.norm(z[:, None] - centres, axis=2) - radius)


def in_ball(radius, distance, size):
    return stats.ncx2.cdf(radius**2, size, distance**2 + 1e-12)


def two_sided(rng, pf):
    """Two opposite half-spaces, whose margins have different slopes."""
    share, slope = rng.uniform(0.3, 0.7), np.exp(rng.uniform(0, 2.5))
    near, far = -special.ndtri(pf * share), -special.ndtri(pf * (1 - share))
    return Shape(1, lambda z: np.hstack([near - z, slope * (far + z)]))


def wave(rng, pf):
    """A rippled plane whose margin also jumps along a second direction."""
    height, rate = rng.uniform(0.1, 0.6), rng.uniform(1, 3)
    jump = rng.choice([0, rng.uniform(0.2, 0.8)])
    ripple = height * np.sin(rate * GRID)

    def probability(beta):
        return (
            GRID_WEIGHTS @ (special.ndtr(-beta - ripple) + special.ndtr(-beta - ripple - jump)) / 2
        )

    beta = solve(probability, pf)
    return Shape(
        3, lambda z: beta - z[:, :1] + height * np.sin(rate * z[:, 1:2]) + jump * (z[:, 2:] > 0)
    )


def gamma_sum(rng, pf):
    """Either tail of a sum of gamma variables with a common scale."""
    shapes = np.exp(rng.uniform(0, 2.5, log_uniform(rng, 2, 40)))
    total = stats.gamma(shapes.sum())
    sign, limit = (1, total.isf(pf)) if rng.random() < 0.6 else (-1, total.ppf(pf))
    slope = sign / total.std()
    laws = tuple(stats.gamma(shape) for shape in shapes)
    return Shape(len(laws), lambda x: slope * (limit - x.sum(axis=1, keepdims=True)), laws=laws)


def product(rng, pf):
    """A capacity that is a product of powers of lognormals, against a Gumbel load."""
    spreads = rng.uniform(0.03, 0.25, log_uniform(rng, 1, 12))
    powers = rng.choice([-1, 0.5, 1, 1, 2], len(spreads))
    load = stats.gumbel_r(1, rng.uniform(0.08, 0.3))
    capacity = np.exp(np.linalg.norm(spreads * powers) * GRID)
    factor = np.exp(solve(lambda f: GRID_WEIGHTS @ load.sf(np.exp(f) * capacity), pf))

    def margins(x):
        return factor * np.prod(x[:, 1:] ** powers, axis=1, keepdims=True) - x[:, :1]

    return Shape(1 + len(spreads), margins, laws=(load, *(stats.lognorm(s) for s in spreads)))


FAMILIES = (
    *(plane, paraboloid, series, parallel, shell),
    *(regions, two_sided, wave, gamma_sum, product),
)
DISTORTIONS = {
    "plain": lambda g: g,
    "exp": lambda g: np.expm1(np.minimum(g, 200)),
    "negexp": lambda g: -np.expm1(np.minimum(-g, 200)),
    "cubic": lambda g: g + g**3,
    "arctan": lambda g: np.arctan(g / 2),
}
LAWS = (stats.norm(10, 2), stats.lognorm(0.3), stats.gumbel_r(5, 1), stats.weibull_min(3))


def to_normal(laws, x):
    columns = [
        np.where(
            column > law.median(), -special.ndtri(law.sf(column)), special.ndtri(law.cdf(column))
        )
        for law, column in zip(laws, x.T, strict=True)
    ]
    return np.clip(np.column_stack(columns), -38, 38)


def embed(shape, rng):
    """The inputs' laws, and the map from physical points to the shape's own variables."""
    size = min(40, max(2, shape.size + (log_uniform(rng, 1, 38) if rng.random() < 0.5 else 0)))
    if shape.laws:
        return shape.laws + LAWS[:1] * (size - shape.size), lambda x: x[:, : shape.size]
    used = size if rng.random() < 0.6 else max(shape.size, min(size, 2))
    basis = np.zeros((size, shape.size))
    basis[:used] = np.linalg.qr(rng.normal(size=(used, used)))[0][:, : shape.size]
    if rng.random() < 0.5:
        return (stats.norm(),) * size, lambda x: x @ basis
    laws = tuple(LAWS[k] for k in rng.integers(len(LAWS), size=size))
    return laws, lambda x: to_normal(laws, x) @ basis


def generate(seed):
    """Problem number `seed`: the families take turns, and pf is log-uniform from 1e-9 to 1e-1."""
    rng = np.random.default_rng(seed)
    family = FAMILIES[seed % len(FAMILIES)]
    pf = 10 ** rng.uniform(-9, -1)
    shape = family(rng, pf)
    laws, latent = embed(shape, rng)
    distortion = rng.choice(list(DISTORTIONS), p=[0.5, 0.125, 0.125, 0.125, 0.125])
    count = shape.margins(np.ones((1, shape.size))).shape[1]
    components = count if rng.random() < 0.3 else 1

    def response(x):
        margins = DISTORTIONS[distortion](shape.margins(latent(x)))
        if components > 1:
            return margins
        return (np.max if shape.parallel else np.min)(margins, axis=1, keepdims=True)

    parts = f"{count}{'named' if components > 1 else ''}" if count > 1 else ""
    name = f"{seed}-{family.__name__}{parts}-d{len(laws)}-{distortion}"
    return Generated(name, laws, response, components, shape.parallel, pf)
