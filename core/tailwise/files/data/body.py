"""The rows under the header: taking the wanted cells, and leaving out what is not data."""

import itertools
from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from tailwise.arrays import Array
from tailwise.errors import InputError
from tailwise.files.data.cells import (
    SHORT_SUMMARY_LABELS,
    SUMMARY_LABELS,
    Cell,
    Row,
    is_blank,
    is_number,
    quoted,
)
from tailwise.files.data.delimited import ALIGNED, NONE, SPACE
from tailwise.files.data.numbers import Cells

_LABELS = SUMMARY_LABELS | SHORT_SUMMARY_LABELS


@attrs.frozen
class Body:
    rows: list[int]
    columns: list[list[Cell]]
    messages: list[str]


@attrs.frozen
class Shape:
    """The cells a row should have: as many as the header, or as most rows if they end in blanks."""

    width: int
    usual: int
    delimiter: str | None

    def fitted(self, number: int, cells: list[Cell]) -> list[Cell]:
        """The row padded to the width, unless its cells may have slipped into other columns."""
        if self.delimiter is not None and (cause := self._slip(cells)):
            raise InputError(
                f"row {number} has {len(cells)} cells where the table has {self.width}: {cause}"
            )
        return cells + [""] * (self.width - len(cells))

    def _slip(self, cells: list[Cell]) -> str | None:
        if self.delimiter in (SPACE, ALIGNED) and len(cells) != self.width:
            return 'between blanks, write "n/a" for an empty cell and quote text that has spaces'
        overflows = not is_blank(cells[self.width :])
        if self.delimiter == "," and len(cells) > self.width:
            longer = overflows or len(cells) > self.usual
            if longer and any(_is_split(a, b) for a, b in itertools.pairwise(cells)):
                return "a comma inside a number parts it; quote it, or delimit with semicolons"
        return "name every column, and quote text that holds the delimiter" if overflows else None


def read_body(rows: Iterable[Row], shape: Shape, wanted: Sequence[int]) -> Body:
    numbers: list[int] = []
    taken: list[Cell] = []
    comments: list[int] = []
    labels: dict[int, str] = {}
    lone = shape.width == 1 or shape.delimiter == NONE
    for number, cells in rows:
        first = cells[0] if cells else ""
        if isinstance(first, str) and not first[:1].isdigit():
            if is_blank(cells) and not lone:  # in a lone column, a blank row is an empty cell
                continue
            if first.startswith("# ") or (first == "#" and len(cells) != shape.width):
                comments.append(number)
                continue
            if (label := _label(cells)) in _LABELS:
                labels[len(numbers)] = label
                cells = cells[: shape.width] + [""] * (shape.width - len(cells))
        if len(cells) != shape.width:
            cells = shape.fitted(number, cells)
        numbers.append(number)
        for index in wanted:
            taken.append(cells[index])
    columns = [taken[i :: len(wanted)] for i in range(len(wanted))]
    end = len(numbers)
    while lone and end and is_blank([columns[0][end - 1]]):
        end -= 1
    end, messages = _without_summary(numbers[:end], labels)
    if comments:
        messages.append(f"skipped {counted(comments, 'comment row')}")
    return Body(numbers[:end], [column[:end] for column in columns], messages)


def check_no_unlabelled_summary(column: Cells, values: Array) -> None:
    """Refuse a last value that is the sum or the mean of those above, to more digits than luck."""
    present = np.flatnonzero(~np.isnan(values))
    if len(present) < 6:
        return
    above, last = values[present[:-1]], values[present[-1]]
    with np.errstate(over="ignore", invalid="ignore"):
        is_sum = abs(above.sum() - last) < 1e-9 * abs(last) and abs(last) > 2 * abs(above).max()
        is_mean = abs(above.mean() - last) < 1e-9 * abs(last) and float(f"{last:.7g}") != last
    if is_sum or (is_mean and np.ptp(above) > 1e-4 * abs(last) and last not in above):
        what = "sum" if is_sum else "mean"
        raise column.error(present[-1], f"is the {what} of the values above it; delete the row")


def counted(rows: Sequence[int], thing: str) -> str:
    """Such as "2 empty cells (rows 4, 9)"."""
    plural = "s" * (len(rows) > 1)
    listed = ", ".join(map(str, rows[:5])) + ", ..." * (len(rows) > 5)
    return f"{len(rows)} {thing}{plural} (row{plural} {listed})"


def _label(cells: list[Cell]) -> str:
    for cell in cells:
        if cell != "":
            return cell.strip(" .:=").lower() if isinstance(cell, str) else ""
    return ""


def _without_summary(rows: list[int], labels: dict[int, str]) -> tuple[int, list[str]]:
    """How many rows precede a closing block of totals and means, and a message about it."""
    certain = [index for index, label in labels.items() if label in SUMMARY_LABELS]
    end = len(rows)
    while end - 1 in labels:
        end -= 1
    if not certain:
        closing = {labels[index] for index in range(end, len(rows))}
        if end == 0 or len(closing) != len(labels) or not closing - {"n", "s"}:
            return len(rows), []
    if end == 0 or (certain and certain[0] < end):
        raise InputError(
            f"row {rows[certain[0]]}: {quoted(labels[certain[0]])} marks a summary among the "
            "data; delete the row, or rename it if it is a measurement"
        )
    return end, [f"left out {counted(rows[end:], 'summary row')} from {quoted(labels[end])} on"]


def _is_split(left: Cell, right: Cell) -> bool:
    return right != "" and is_number(f"{left},{right}")
