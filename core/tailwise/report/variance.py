"""Sobol indices in words and tables."""

from collections.abc import Iterator

from tailwise.display.indices import indices_table
from tailwise.report.blocks import Block, Facts, Notes, from_terminal
from tailwise.sensitivity import Sensitivity
from tailwise.studies.records import ComponentRecord

ESTIMATOR = ComponentRecord(
    name="Sobol indices",
    citation=(
        "Saltelli, Annoni, Azzini, Campolongo, Ratto and Tarantola, Variance based sensitivity "
        "analysis of model output. Design and estimator for the total sensitivity index"
    ),
    options={},
)


def tables(sensitivity: Sensitivity) -> Iterator[Block]:
    first = max(sensitivity.indices, key=lambda index: index.total)
    yield Facts(
        [
            ("largest total index", first.input, f"{first.total:.0%} of the variance"),
            ("interactions", f"{max(sensitivity.interactions, 0):.0%}", "of the variance"),
            ("model calls", f"{sensitivity.calls:,}", ""),
        ]
    )
    if sensitivity.warnings:
        yield Notes([("", text) for text in sensitivity.warnings])
    yield from from_terminal([indices_table(sensitivity)])
