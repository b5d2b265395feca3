"""What a study found."""

import os
from collections.abc import Mapping
from typing import Any

import attrs

from tailwise.estimates import Estimate
from tailwise.studies.records import ComponentRecord, ProblemRecord
from tailwise.studies.summary import Row, summarise


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Results:
    """The estimates of a study, with what is needed to repeat it. `print` shows the tables."""

    runs: tuple[Estimate, ...]
    seed: int
    problems: Mapping[str, ProblemRecord]
    methods: Mapping[str, tuple[ComponentRecord, ...]]
    settings: Mapping[str, Any]
    versions: Mapping[str, str]

    def groups(self) -> dict[tuple[str, str, int], list[Estimate]]:
        """The repeats of each problem, method and budget."""
        grouped: dict[tuple[str, str, int], list[Estimate]] = {}
        for run in self.runs:
            grouped.setdefault((run.problem, run.method, run.budget), []).append(run)
        return grouped

    def summary(self) -> list[Row]:
        """A row for each problem, method and budget."""
        known = {n: record.reference.pf for n, record in self.problems.items() if record.reference}
        return [summarise(runs, known.get(key[0])) for key, runs in self.groups().items()]

    # The writers sit above this class, and are imported when they are used.

    def to_json(self) -> str:
        """Strict JSON, with the format number."""
        from tailwise.files.results_file import to_json

        return to_json(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the JSON file that `load_results` reads."""
        from tailwise.files.results_file import save_results

        save_results(self, path)

    def __repr__(self) -> str:
        from tailwise.display.tables import as_text

        return as_text(self)
