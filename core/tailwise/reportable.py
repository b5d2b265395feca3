"""What every kind of result can be turned into."""

import os
from typing import Any


class Reportable:
    """The writers sit above the results, and are imported when they are used.

    `table` chooses among a study's "runs", "summary" and "quantiles"; other results have fewer.
    """

    __slots__ = ()

    def report(self, path: str | os.PathLike[str], *, title: str | None = None) -> None:
        """Write one self-contained HTML file, with the answer, the plots and their sources."""
        from tailwise.report.pages import write_report

        write_report(self, path, title)

    def to_pandas(self, table: str | None = None) -> Any:
        """A pandas DataFrame."""
        from tailwise.report.frames import to_pandas

        return to_pandas(self, table)

    def to_csv(self, path: str | os.PathLike[str], table: str | None = None) -> None:
        """Write the table of `to_pandas` as CSV, which needs no pandas."""
        from tailwise.report.frames import to_csv

        to_csv(self, path, table)

    def _repr_html_(self) -> str | None:
        from tailwise.report.pages import notebook_view

        return notebook_view(self)
