"""Sobol indices as a table."""

from rich.console import RenderableType

from tailwise.arrays import Interval
from tailwise.display.layout import hanging, line, render, table
from tailwise.sensitivity import Sensitivity


def as_text(found: Sensitivity) -> str:
    subject = found.problem if found.response is None else f"{found.problem}, {found.response}"
    return render(
        [
            line(f"{subject}: Sobol indices from {found.calls:,} calls", "bold"),
            indices_table(found),
            "",
            line(f"left to interactions: {found.interactions:z.3f}"),
            hanging(("!", text) for text in found.warnings),
            line(f"seed {found.seed}"),
        ]
    )


def indices_table(found: Sensitivity) -> RenderableType:
    rows = (
        (
            each.input,
            *_cells(each.first_order, each.first_order_interval),
            *_cells(each.total, each.total_interval),
        )
        for each in sorted(found.indices, key=lambda each: -each.total)
    )
    return table(("input", "first order", "95 % interval", "total", "95 % interval"), rows)


def _cells(value: float, ends: Interval) -> tuple[str, str]:
    return f"{value:z.3f}", f"{ends[0]:z.3f} .. {ends[1]:z.3f}"
