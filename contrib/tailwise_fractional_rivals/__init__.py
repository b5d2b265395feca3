"""The sampler and the two mixtures that Ding et al. compare their method with."""

from tailwise import DistributionModel, Sampler, hookimpl
from tailwise_fractional_rivals.lpss import Lpss
from tailwise_fractional_rivals.models import Migld, Mtgig

__all__ = ["Lpss", "Migld", "Mtgig"]


@hookimpl
def tailwise_samplers() -> list[type[Sampler]]:
    return [Lpss]


@hookimpl
def tailwise_models() -> list[type[DistributionModel]]:
    return [Migld, Mtgig]
