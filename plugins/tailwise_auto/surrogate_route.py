"""The usual route: learn a surrogate, check it for each thing asked, and report."""

from typing import Any

import numpy as np
from attrs import evolve
from scipy import special

from tailwise import Estimate, Evaluator, Exceedance, Interval, Level, Quantile
from tailwise_auto.goals import Goal, further_thresholds, response_at, tail_of
from tailwise_auto.insights import design_points, sensitivities
from tailwise_auto.learning import Learner
from tailwise_auto.pursuit import Finding, Pursuit
from tailwise_auto.surrogate import Event
from tailwise_auto.tabulated import Tabulated, as_response, normal_plot

FEWEST_RUNS_A_GOAL = 12
ASSUMPTIONS = {
    "checked": "no failure region lies where neither the surrogate nor the far runs saw one",
    "surrogate": "the response goes on beyond the runs as the surrogate expects",
    "counted": "nothing",
}


def surrogate_route(
    evaluator: Evaluator, rng: np.random.Generator, precision: float | None
) -> Estimate:
    learner = Learner.start(evaluator, rng)
    learner.explore(first_design_size(evaluator, precision))
    thresholds = further_thresholds(evaluator, learner.responses)
    offsets = evaluator.failure.governing.margin(np.array(thresholds, dtype=float))
    goals = [Goal.of_level(level, evaluator) for level in evaluator.levels]
    goals += [Goal(Event(float(offset))) for offset in offsets]
    pursued = min(len(goals), max(0, evaluator.remaining // FEWEST_RUNS_A_GOAL - 2))
    spare = evaluator.remaining // 8 if evaluator.failed_runs == "safe" else 0

    def pursue(goal: Goal, share: float) -> Finding | None:
        limit = evaluator.calls + int(share * (evaluator.remaining - spare))
        found = Pursuit(learner, goal, limit, precision).run()
        return found if goal.is_met_by(found.probability) else None

    failure, estimate = (
        None,
        Estimate(details={"route": "surrogate", "assumes": ASSUMPTIONS["checked"]}),
    )
    if evaluator.question.wants_pf:
        failure = pursue(Goal(Event()), 2 / (2 + pursued))
    if failure is not None:
        estimate = with_insights(answer(failure, learner), failure, learner)
    findings: list[Finding | None] = [pursue(goals[k], 1 / (pursued - k)) for k in range(pursued)]
    margin = margin_distribution(learner, list(filter(None, [failure, *findings])))
    findings += [None] * (len(goals) - pursued)
    count = len(evaluator.levels)
    levels = zip(evaluator.levels, goals, findings, strict=False)
    further = zip(thresholds, offsets, findings[count:], strict=True)
    estimate = evolve(
        estimate,
        distribution=as_response(margin, evaluator),
        quantiles=[quantile(*each, margin, evaluator) for each in levels],
        thresholds=[exceedance(*each, margin) for each in further],
    )
    if failure is not None:
        estimate = allow_for_crashes(estimate, failure, learner, precision)
    return estimate.with_warnings(*omissions(estimate, findings.count(None), learner))


def first_design_size(evaluator: Evaluator, precision: float | None) -> int:
    budget, dimension = evaluator.remaining, evaluator.dimension
    wanted = max(30, 0 if precision else min(budget // 16, 200), 3 * dimension + 10)
    return int(min(wanted, max(0.3 * budget, min(dimension + 10, 0.7 * budget))))


def below(finding: Finding) -> tuple[float, Interval]:
    """The probability of margin <= offset, whichever side was pursued."""
    (low, high), probability = finding.interval, finding.probability
    if finding.event.side == 1:
        return probability, (low, high)
    return 1 - probability, (1 - high, 1 - low)


def answer(failure: Finding, learner: Learner) -> Estimate:
    pf, interval = below(failure)
    details: dict[str, Any] = {
        "route": "monte-carlo" if failure.basis == "counted" else "surrogate",
        "assumes": ASSUMPTIONS[failure.basis],
    }
    if verdict := failure.verdict:
        details |= {"check_runs": verdict.runs, "wrong_signs": verdict.wrong}
    estimate = Estimate(pf=pf, interval=interval, details=details)
    if pf > 0:
        return estimate
    if learner.has_seen(Event()):
        reason = "some runs failed, but too rare or scattered for a probability; raise the budget"
        return evolve(estimate, pf=None, status="not_converged", warnings=[reason])
    reason = "no failure was seen, so there is only an upper bound"
    if failure.basis == "surrogate":
        reason += f", which assumes that {ASSUMPTIONS['surrogate']}"
    return evolve(estimate, status="bound", warnings=[reason])


def with_insights(estimate: Estimate, failure: Finding, learner: Learner) -> Estimate:
    surrogate, population, evaluator = learner.surrogate, failure.population, learner.evaluator
    if not (surrogate and population and failure.verdict and population.expected.any()):
        return estimate
    responses = {}
    if len(learner.components) > 1 and not surrogate.parallel and failure.event.side == 1:
        responses = {name: component(name, failure) for name in learner.components}
    return evolve(
        estimate,
        design_points=design_points(surrogate, population, evaluator, learner.components),
        sensitivities=sensitivities(surrogate, population, evaluator, learner.rng),
        responses=responses,
    )


def component(name: str, failure: Finding) -> Estimate:
    """A component of a series system fails in a share of the system's failures."""
    assert failure.verdict is not None
    share, (least, most) = failure.verdict.share(lambda outcomes: outcomes.margins[name] <= 0)
    interval = (least * failure.interval[0], most * failure.interval[1])
    return Estimate(
        pf=share * failure.probability, interval=interval, status="ok" if share else "bound"
    )


def allow_for_crashes(
    estimate: Estimate, failure: Finding, learner: Learner, precision: float | None
) -> Estimate:
    """Widen the interval to cover either outcome of the runs that crashed."""
    evaluator = learner.evaluator
    if not evaluator.failed_calls or estimate.interval is None:
        return estimate
    low, high = estimate.interval
    if evaluator.failed_runs == "safe":
        if evaluator.remaining < FEWEST_RUNS_A_GOAL:
            return evolve(estimate, interval=(low, 1.0))
        pursuit = Pursuit(
            learner.with_crashes_failing(), Goal(Event()), evaluator.budget, precision
        )
        return evolve(estimate, interval=(low, max(high, below(pursuit.run())[1][1])))
    sound = 0.0
    if failure.verdict and failure.event.side == 1:
        sound = failure.verdict.share(lambda outcomes: ~outcomes.crashed)[1][0]
    return evolve(estimate, interval=(low * sound, high))


def margin_distribution(learner: Learner, findings: list[Finding]) -> Tabulated | None:
    """The surrogate's distribution, bent to pass through the probabilities that were checked."""
    if (surrogate := learner.surrogate) is None:
        return None
    anchors = {
        f.event.offset: f.event.side * float(special.ndtri(f.probability))
        for f in findings
        if 0 < f.probability < 1
    }
    body = np.arange(-2, 2.01, 0.125)
    sample = surrogate.margin(learner.rng.standard_normal((8000, learner.dimension)))
    values, scores = np.quantile(sample, special.ndtr(body)), body
    for side in (1, -1):
        depth = min(max([3.5, *(-side * score for score in anchors.values())]) + 0.7, 8.3)
        cloud = tail_of(surrogate, side, special.ndtr(-depth), learner.dimension, learner.rng)
        steps = -np.arange(2.25, depth, 0.25)
        values = np.append(values, side * normal_plot(cloud.values, cloud.weights, steps))
        scores = np.append(scores, side * steps)
    note = "away from the thresholds and quantiles asked for, this is the surrogate's distribution"
    # A plateau of the response becomes a very steep piece of the distribution function.
    tilt = (
        1e-10 * np.ptp(values[np.isfinite(values)]) * np.arange(len(values))
        if np.isfinite(values).any()
        else 0
    )
    table = Tabulated.through(np.sort(values) + tilt, np.sort(scores), (note,))
    return bent(table, anchors) if table else None


def bent(table: Tabulated, anchors: dict[float, float]) -> Tabulated | None:
    at = np.array(sorted(anchors))
    if not len(at):
        return table
    shifts = np.array([anchors[offset] for offset in at]) - table.score(at)
    if np.abs(table.score(at)).min() > 2:
        median = table.median()
        shifts = np.insert(shifts, np.searchsorted(at, median), 0.0)
        at = np.insert(at, np.searchsorted(at, median), median)
    values = np.union1d(table.values, at)
    return Tabulated.through(
        values, table.score(values) + np.interp(values, at, shifts), table.notes
    )


def quantile(
    level: Level, goal: Goal, found: Finding | None, margin: Tabulated | None, evaluator: Evaluator
) -> Quantile:
    """The uncertainty of the probability near the quantile, carried over to the response."""
    if margin is None:
        return Quantile(level, None)
    assert goal.probability is not None
    side, score = goal.event.side, special.ndtri(goal.probability)
    value = response_at(margin.from_normal(side * score), evaluator)
    if found is None:
        return Quantile(level, float(value))
    shifts = special.ndtri(found.probability) - special.ndtri(found.interval)
    ends = response_at(margin.from_normal(side * (score + shifts)), evaluator)
    return Quantile(level, float(value), (ends.min(), ends.max()))


def exceedance(
    threshold: float, offset: float, found: Finding | None, margin: Tabulated | None
) -> Exceedance:
    if found is not None:
        return Exceedance(threshold, *below(found))
    return Exceedance(threshold, margin.cdf(offset) if margin else np.nan)


def omissions(estimate: Estimate, unchecked: int, learner: Learner) -> list[str]:
    notes = [
        f"the runs cannot tell the quantile at {each.level}; raise the budget"
        for each in estimate.quantiles
        if each.value is None
    ]
    if unchecked:
        notes.append(
            f"{unchecked} of the quantiles and thresholds could not be checked, so they are the "
            "surrogate's and have no interval; raise the budget, ask for fewer, or look for a "
            "plateau in the response"
        )
    if learner.evaluator.question.response_thresholds and len(learner.responses) > 1:
        notes.append("auto ignores further thresholds on single responses; use a sampler for those")
    if learner.hidden_factor > 1.2:
        notes.append(
            "some runs point to failure modes that the surrogate has not learnt, so the estimate "
            "may be low and the interval is widened upward; raise the budget"
        )
    return notes
