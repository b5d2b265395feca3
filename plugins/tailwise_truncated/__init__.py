"""Roudak et al.: sampling from a truncated joint density, and the paper's nine examples."""

from tailwise import Benchmark, Sampler, hookimpl

from .examples import benchmarks
from .sampler import Truncated

__all__ = ["Truncated"]


@hookimpl
def tailwise_samplers() -> list[type[Sampler]]:
    return [Truncated]


@hookimpl
def tailwise_benchmarks() -> list[Benchmark]:
    return benchmarks()
