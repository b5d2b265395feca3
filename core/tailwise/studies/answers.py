"""What the methods say together of one problem: the answer, the disagreements, the verdict."""

import math
from collections.abc import Mapping, Sequence

import attrs

from tailwise.studies.summary import Row
from tailwise.verdicts import Verdict


@attrs.frozen(kw_only=True)
class Answer:
    """`rows` has each method at its largest budget, the best founded first.

    `disagreements` has, for each method, those whose intervals its own does not touch. `verdict`
    is that of the first row, unless a method that is as well founded gives the opposite one: such
    methods are in `dissent`.
    """

    rows: tuple[Row, ...]
    disagreements: Mapping[str, tuple[str, ...]]
    verdict: Verdict | None
    dissent: tuple[str, ...]

    @property
    def best(self) -> Row:
        return self.rows[0]


def answer_of(rows: Sequence[Row]) -> Answer:
    """From the rows of one problem."""
    largest = {row.method: row for row in sorted(rows, key=lambda row: row.budget)}
    ranked = tuple(sorted(largest.values(), key=_rank))
    best = ranked[0]
    dissent = tuple(
        row.method
        for row in ranked
        if {row.verdict, best.verdict} == {"met", "not_met"}
        and (_is_shape_free(row) or not _is_shape_free(best))
    )
    return Answer(
        rows=ranked,
        disagreements={row.method: _opponents(row, ranked) for row in ranked},
        verdict="undecided" if dissent else best.verdict,
        dissent=dissent,
    )


def _is_shape_free(row: Row) -> bool:
    return row.answered and row.interval is not None and not row.assumes_shape


def _rank(row: Row) -> tuple[bool, bool, bool, bool, bool, bool, float]:
    """Nothing here looks at how large pf is, or at the reference."""
    low, high = row.interval or (0.0, 0.0)
    return (
        not row.answered,
        row.status not in ("ok", "bound"),
        not row.pf,
        not _is_shape_free(row),
        bool(row.warnings),
        row.assumes_shape,
        high / low if low > 0 else math.inf if row.pf else high,
    )


def _opponents(row: Row, ranked: Sequence[Row]) -> tuple[str, ...]:
    """A value with no interval is held against the best interval alone."""
    if not row.answered or row.pf is None:
        return ()
    low, high = row.interval or (row.pf, row.pf)
    return tuple(
        other.method
        for other in (ranked if row.interval else ranked[:1])
        if other.answered
        and other.interval is not None
        and (other.interval[0] > high or other.interval[1] < low)
    )
