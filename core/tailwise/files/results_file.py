"""Results as JSON, and back. docs/results.md describes the format."""

import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import attrs

from tailwise.errors import InputError
from tailwise.estimates import DesignPoint, Estimate, Exceedance, Quantile
from tailwise.failure import Criterion, Failure
from tailwise.files.plain import strict_json
from tailwise.files.text import read_text, write_atomically
from tailwise.problem import Reference
from tailwise.question import Level
from tailwise.studies.records import ComponentRecord, ProblemRecord
from tailwise.studies.results import Results

T = TypeVar("T")

FORMAT = 1
MAX_RESULTS_BYTES = 2_000_000_000

_NOT_SAVED = ("distribution", "sample", "trace")


def to_json(results: Results) -> str:
    return strict_json(
        {
            "format": FORMAT,
            "seed": results.seed,
            "versions": results.versions,
            "settings": results.settings,
            "problems": {name: _problem_out(each) for name, each in results.problems.items()},
            "methods": results.methods,
            "summary": [attrs.asdict(row) | {"beta": row.beta} for row in results.summary()],
            "runs": [_estimate_out(run) for run in results.runs],
        }
    )


def save_results(results: Results, path: str | os.PathLike[str]) -> None:
    write_atomically(path, to_json(results) + "\n")


def load_results(path: str | os.PathLike[str]) -> Results:
    """Read what `Results.save` or `tailwise run --json` wrote."""
    text = read_text(Path(path), MAX_RESULTS_BYTES)
    try:
        document = json.loads(text)
        if document["format"] > FORMAT:
            raise InputError(
                f"{path} has format {document['format']}, and this tailwise reads up to {FORMAT}; "
                "upgrade tailwise"
            )
        return _results_in(document)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is not a file of tailwise results: {cause}") from None


def _problem_out(record: ProblemRecord) -> dict[str, Any]:
    fields = attrs.asdict(record, recurse=False)
    if record.reference is not None:
        unsaved = {"distribution": None, "sample": None}
        fields["reference"] = attrs.asdict(record.reference, recurse=False) | unsaved
    return fields


def _estimate_out(estimate: Estimate) -> dict[str, Any]:
    fields = attrs.asdict(estimate, recurse=False, filter=lambda f, _: f.name not in _NOT_SAVED)
    responses = {name: _estimate_out(each) for name, each in estimate.responses.items()}
    return fields | {"beta": estimate.beta, "responses": responses}


def _results_in(document: Mapping[str, Any]) -> Results:
    return Results(
        runs=tuple(map(_estimate_in, document["runs"])),
        seed=document["seed"],
        problems={name: _problem_in(each) for name, each in document["problems"].items()},
        methods={
            label: tuple(ComponentRecord(**part) for part in parts)
            for label, parts in document["methods"].items()
        },
        settings=document["settings"],
        versions=document["versions"],
    )


def _build(cls: type[T], fields: Mapping[str, Any], **converted: Any) -> T:
    """Derived fields, such as beta, are in the file for its readers and are skipped here."""
    known = attrs.fields_dict(cls)  # type: ignore[arg-type]
    return cls(**{name: value for name, value in fields.items() if name in known} | converted)


def _problem_in(fields: Mapping[str, Any]) -> ProblemRecord:
    failure, reference = fields["failure"], fields["reference"]
    criteria = {name: Criterion(**each) for name, each in failure["criteria"].items()}
    if reference is not None:
        quantiles = {float(p): value for p, value in reference["quantiles"].items()}
        reference = _build(Reference, reference, quantiles=quantiles)
    return _build(
        ProblemRecord,
        fields,
        correlation=tuple(map(tuple, fields["correlation"])),
        failure=Failure(Criterion(**failure["governing"]), criteria, failure["system"]),
        reference=reference,
    )


def _estimate_in(fields: Mapping[str, Any]) -> Estimate:
    return _build(
        Estimate,
        fields,
        quantiles=map(_quantile_in, fields["quantiles"]),
        thresholds=[Exceedance(**each) for each in fields["thresholds"]],
        design_points=[_build(DesignPoint, p, u=tuple(p["u"])) for p in fields["design_points"]],
        tail_ratios={float(p): ratio for p, ratio in fields.get("tail_ratios", {}).items()},
        responses={name: _estimate_in(each) for name, each in fields["responses"].items()},
    )


def _quantile_in(fields: Mapping[str, Any]) -> Quantile:
    ends = fields["interval"]
    if ends is not None:
        ends = (-math.inf if ends[0] is None else ends[0], math.inf if ends[1] is None else ends[1])
    return Quantile(Level(**fields["level"]), fields["value"], ends)
