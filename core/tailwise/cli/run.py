"""`tailwise run`."""

from pathlib import Path
from typing import Annotated

import typer

from tailwise.cli.terminal import JsonFlag, progress_bar, stdout_to_stderr
from tailwise.files.study_file import load_study
from tailwise.files.text import check_writable


def run(
    study_file: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")],
    as_json: JsonFlag = False,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="Also save the results here.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="Replace the file's seed.")] = None,
    budget: Annotated[int | None, typer.Option(help="Replace the file's budget.")] = None,
    repeats: Annotated[int | None, typer.Option(help="Replace the file's repeats.")] = None,
) -> None:
    """Run a study, and compare its methods side by side."""
    if save is not None:
        check_writable(save)
    given = {"seed": seed, "budget": budget, "repeats": repeats}
    with stdout_to_stderr(), progress_bar() as progress:
        study = load_study(study_file, **{k: v for k, v in given.items() if v is not None})
        results = study.run(progress)
    print(results.to_json() if as_json else results)
    if save is not None:
        results.save(save)
    if any(each.status == "error" for each in results.runs):
        raise typer.Exit(1)
