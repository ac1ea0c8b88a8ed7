"""The commands. Each imports its work only when it runs, so that --help is quick."""

from typing import Annotated

import typer
from typer import Option

import iqmstudy as iqm
from iqmstudy.cli.analyze import analyze
from iqmstudy.cli.compare import compare
from iqmstudy.cli.evaluate import evaluate
from iqmstudy.cli.figures import figures
from iqmstudy.cli.listings import datasets, distortions, measures
from iqmstudy.cli.rank import rank
from iqmstudy.cli.rate import rate
from iqmstudy.cli.reproduce import reproduce
from iqmstudy.cli.run import run

app = typer.Typer(
    help="Which image quality measure should I trust for this kind of distortion?",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"iqmstudy {iqm.__version__}")
        raise typer.Exit


@app.callback()
def _before(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


for command in (
    run,
    compare,
    rank,
    analyze,
    rate,
    evaluate,
    reproduce,
    figures,
    measures,
    distortions,
    datasets,
):
    app.command()(command)
