"""`tailwise report`, and the options that other commands share with it."""

from pathlib import Path
from typing import Annotated

import typer

from tailwise.cli.terminal import showing, tell
from tailwise.errors import InputError
from tailwise.files.results_file import load_results
from tailwise.io.text import check_writable
from tailwise.reportable import Reportable

ReportOption = Annotated[
    Path | None, typer.Option("--report", metavar="FILE.html", help="Also write a report.")
]
CsvOption = Annotated[
    Path | None, typer.Option("--csv", metavar="FILE.csv", help="Also write the results as CSV.")
]
TargetOption = Annotated[
    float | None,
    typer.Option(metavar="BETA", help="Judge the results against this reliability index."),
]

_OUR_MARK = b'<meta name="generator" content="tailwise">'
_OTHER_FORMATS = {
    ".pdf": "a report is HTML; name it .html, and print it to PDF from a browser",
    ".xlsx": "tables are written as CSV, which a spreadsheet opens; name it .csv",
}


def report(
    results_file: Annotated[
        Path, typer.Argument(metavar="RESULTS.json", help="What run --save or --json wrote.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("--report", "-o", metavar="FILE.html", help="Default: RESULTS.html."),
    ] = None,
    csv: CsvOption = None,
    target_beta: TargetOption = None,
    title: Annotated[str | None, typer.Option(help="The report's title.")] = None,
) -> None:
    """Report saved results again, without running anything."""
    results = load_results(results_file)
    page = output or _beside(results_file)
    check_outputs(results_file, page, csv)
    if target_beta is not None:
        results = results.with_target(target_beta)
    with showing(results):
        write_outputs(results, page, csv, title)


def _beside(results_file: Path) -> Path:
    """The user never named this file, so only an earlier report may be replaced."""
    page = results_file.with_suffix(".html")
    try:
        with page.open("rb") as file:
            is_ours = _OUR_MARK in file.read(500)
    except OSError:
        return page
    if not is_ours:
        raise InputError(f"{page} exists and is not a report; name a file with --report")
    return page


def check_outputs(source: Path, *outputs: Path | None) -> None:
    """Before any work: each output can be written, and replaces neither the source nor another."""
    taken = {source.resolve(): "is the file being read"}
    for path in filter(None, outputs):
        check_writable(path)
        if advice := _OTHER_FORMATS.get(path.suffix.lower()):
            raise InputError(f"cannot write {path}: {advice}")
        if path.resolve() in taken:
            raise InputError(
                f"cannot write {path}: it {taken[path.resolve()]}; choose another name"
            )
        taken[path.resolve()] = "is named for two outputs"


def write_outputs(
    result: Reportable, page: Path | None, csv: Path | None, title: str | None = None
) -> None:
    if csv is not None:
        result.to_csv(csv)
    if page is not None:
        tell(f"writing the report to {page}")
        result.report(page, title=title)
