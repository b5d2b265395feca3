"""The four algorithms, with OpenTURNS's defaults except for the sizes that fit them to a budget."""

from typing import Any, ClassVar

import attrs

import tailwise as tw
from tailwise_openturns.bridge import Bridged


def _at_least_one(_: object, field: "attrs.Attribute[int]", value: int) -> None:
    tw.whole(field.name, value)


def _run_in_blocks(algorithm: Any, block: int, blocks: int = 1) -> Any:
    algorithm.setBlockSize(block)
    algorithm.setMaximumOuterSampling(blocks)
    algorithm.run()
    return algorithm.getResult()


def _level_size(evaluator: tw.Evaluator, levels: int) -> int:
    """A multiple of 10, which subset simulation needs for its chains of 10."""
    size = evaluator.remaining // levels // 10 * 10
    if size == 0:
        raise tw.Declined(f"{levels} levels need a budget of {10 * levels} or more")
    return size


@attrs.frozen(kw_only=True)
class FormImportance(Bridged):
    """OpenTURNS: FORM, then importance sampling.

    The search is Abdo and Rackwitz's, from the origin. The rest of the budget samples a standard
    normal centred on the design point.
    """

    name: ClassVar[str] = "openturns-importance"

    def simulate(self, ot: Any, event: Any, evaluator: tw.Evaluator) -> Any:
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint([0.0] * evaluator.dimension)
        solver.setCheckStatus(False)
        form = ot.FORM(solver, event)
        form.run()
        if evaluator.remaining < 2:
            raise tw.NotConverged("the search for the design point used the whole budget; raise it")
        centre = form.getResult().getStandardSpaceDesignPoint()
        density = ot.Normal(centre, [1.0] * evaluator.dimension)
        sampling = ot.ProbabilitySimulationAlgorithm(
            event, ot.ImportanceSamplingExperiment(density)
        )
        return _run_in_blocks(sampling, evaluator.remaining)


@attrs.frozen(kw_only=True)
class Subset(Bridged):
    """OpenTURNS: subset simulation.

    The budget is shared among levels, each a factor of 10 in probability. If it needs more of them,
    the result is not_converged.
    """

    name: ClassVar[str] = "openturns-subset"

    levels: int = attrs.field(default=5, validator=_at_least_one)

    def simulate(self, ot: Any, event: Any, evaluator: tw.Evaluator) -> Any:
        algorithm = ot.SubsetSampling(event)
        result = _run_in_blocks(algorithm, _level_size(evaluator, self.levels) // 10, 10)
        if algorithm.getThresholdPerStep()[-1] > 0:
            raise tw.NotConverged("the levels stopped short of failure; try another method")
        return result


@attrs.frozen(kw_only=True)
class CrossEntropy(Bridged):
    """OpenTURNS: cross-entropy importance sampling.

    The budget is shared among levels. If it needs more of them, the result is not_converged.
    """

    name: ClassVar[str] = "openturns-cross-entropy"

    levels: int = attrs.field(default=5, validator=_at_least_one)

    def simulate(self, ot: Any, event: Any, evaluator: tw.Evaluator) -> Any:
        algorithm = ot.StandardSpaceCrossEntropyImportanceSampling(event)
        return _run_in_blocks(algorithm, _level_size(evaluator, self.levels))


@attrs.frozen(kw_only=True)
class Nais(Bridged):
    """OpenTURNS: nonparametric adaptive importance sampling.

    The budget is shared among levels. If it needs more of them, the result is not_converged.
    """

    name: ClassVar[str] = "openturns-nais"

    levels: int = attrs.field(default=5, validator=_at_least_one)

    def simulate(self, ot: Any, event: Any, evaluator: tw.Evaluator) -> Any:
        return _run_in_blocks(ot.NAIS(event), _level_size(evaluator, self.levels))
