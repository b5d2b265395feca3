"""`tailwise run`."""

from pathlib import Path
from typing import Annotated

import typer

from tailwise.cli.report import CsvOption, ReportOption, TargetOption, check_outputs, write_outputs
from tailwise.cli.terminal import JsonFlag, progress_bar, stdout_to_stderr
from tailwise.files.study_file import load_study


def run(
    study_file: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")],
    as_json: JsonFlag = False,
    report: ReportOption = None,
    csv: CsvOption = None,
    target_beta: TargetOption = None,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="Also save the results here.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="Replace the file's seed.")] = None,
    budget: Annotated[int | None, typer.Option(help="Replace the file's budget.")] = None,
    repeats: Annotated[int | None, typer.Option(help="Replace the file's repeats.")] = None,
) -> None:
    """Run a study, and compare its methods side by side."""
    check_outputs(study_file, save, report, csv)
    given = {"seed": seed, "budget": budget, "repeats": repeats, "target_beta": target_beta}
    with stdout_to_stderr(), progress_bar() as progress:
        study = load_study(study_file, **{k: v for k, v in given.items() if v is not None})
        results = study.run(progress)
    print(results.to_json() if as_json else results)
    if save is not None:
        results.save(save)
    write_outputs(results, report, csv)
    if any(each.status == "error" for each in results.runs):
        raise typer.Exit(1)
