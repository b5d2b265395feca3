"""Results as one flat table, for pandas or a spreadsheet."""

import os
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs

from tailwise.errors import InputError, TailwiseError
from tailwise.estimates import Estimate
from tailwise.files.results_file import derived
from tailwise.fitting import FitComparison
from tailwise.io.csv_out import write_csv
from tailwise.options import check_keys
from tailwise.sensitivity import Sensitivity
from tailwise.studies.results import Results

Record = dict[str, Any]

_IDENTITY = ("problem", "method", "budget", "repeat")
_OF_A_RUN = (
    "status",
    "pf",
    "interval",
    "assumes_shape",
    "calls",
    "failed_calls",
    "seconds",
    "seed",
)
_PAIRS = ("interval", "spread")
_TEXT = ("problem", "method", "model", "input", "response", "tail", "label", "status", "verdict")


def to_pandas(result: Any, table: str | None) -> Any:
    try:
        import pandas
    except ImportError:
        raise TailwiseError(
            "to_pandas needs pandas: `pip install pandas`; to_csv works without it"
        ) from None
    frame = pandas.DataFrame(_records(result, table))
    # A column of numbers stays one when every number is missing.
    empty = [name for name in frame if name not in _TEXT and frame[name].isna().all()]
    return frame.astype(dict.fromkeys(empty, float))


def to_csv(result: Any, path: str | os.PathLike[str], table: str | None = None) -> None:
    records = _records(result, table)
    header = list(dict.fromkeys(name for record in records for name in record))
    write_csv(path, header, (list(map(record.get, header)) for record in records))


def _records(result: Any, table: str | None) -> list[Record]:
    tables: Mapping[str, Callable[[Any], Iterator[Record]]]
    if isinstance(result, FitComparison):
        tables = {"fits": _fits}
    elif isinstance(result, Sensitivity):
        tables = {"indices": _indices}
    else:
        result = Results.of(result) if isinstance(result, Estimate) else result
        tables = {"runs": _runs, "summary": _summary, "quantiles": _quantiles, "events": _events}
    name = next(iter(tables)) if table is None else table
    check_keys([name], tables, "table")
    if not (records := [dict(_flat(record)) for record in tables[name](result)]):
        raise InputError(f'the table "{name}" is empty: none were asked for, or none were found')
    return records


def _flat(record: Record) -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if name.endswith(_PAIRS):
            yield from zip((f"{name}_low", f"{name}_high"), value or (None, None), strict=True)
        elif isinstance(value, Mapping):
            yield from ((f"{name}_{key}", each) for key, each in value.items())
        else:
            yield name, " | ".join(value) if name == "warnings" else value


def _fields(source: Any, *names: str) -> Record:
    return {name: getattr(source, name, None) for name in names}


def _runs(results: Results) -> Iterator[Record]:
    for run in results.runs:
        record = _fields(run, *_IDENTITY, *_OF_A_RUN) | derived(run)
        yield record | _fields(run, "kl", "tail_ratios", "warnings")


def _summary(results: Results) -> Iterator[Record]:
    for row in results.summary():
        counts = dict.fromkeys(("ok", "bound", "not_converged", "declined", "error"), 0)
        yield attrs.asdict(row) | derived(row) | {"statuses": counts | dict(row.statuses)}


def _parts(results: Results) -> Iterator[tuple[Record, Estimate]]:
    """Each run for the governing response, which has no name, and for each named one."""
    for run in results.runs:
        for name, part in (None, run), *run.responses.items():
            yield _fields(run, *_IDENTITY) | {"response": name}, part


def _quantiles(results: Results) -> Iterator[Record]:
    for identity, part in _parts(results):
        for each in part.quantiles:
            yield identity | attrs.asdict(each.level) | _fields(each, "value", "interval")


def _events(results: Results) -> Iterator[Record]:
    for identity, part in _parts(results):
        failure = results.problems[identity["problem"]].failure
        name = identity["response"]
        if criterion := (failure.governing if name is None else failure.criterion(name)):
            yield identity | {"threshold": criterion.threshold} | _fields(part, "pf", "interval")
        yield from (identity | attrs.asdict(each) for each in part.thresholds)


def _fits(comparison: FitComparison) -> Iterator[Record]:
    values = "design_value", "design_interval", "characteristic_value", "characteristic_interval"
    for fit in comparison.fits:
        tests = {name: _fields(getattr(fit, name), "statistic", "p_value") for name in ("ks", "ad")}
        said = {"warnings": [*filter(None, [fit.reason]), *fit.warnings]}
        yield _fields(fit, "model", "status") | _fields(fit.design, *values) | tests | said


def _indices(sensitivity: Sensitivity) -> Iterator[Record]:
    return map(attrs.asdict, sensitivity.indices)
