"""The `wordspot` command: the `COMMANDS` of every module in `commands`.

Commands import what they need when they run, so that --help is instant.
"""

import atexit
import gc
import importlib
import io
import os
import pkgutil
import sys

import click

from indexer.base.errors import WordspotError
from search_app.cli import commands
from search_app.cli.output import say, show_log

INTERRUPTED = 130


def _show_log(context: click.Context, option: click.Parameter, verbose: bool) -> None:
    """Only Wordspot's own loggers, since those of its libraries may show credentials."""
    if verbose:
        for package in ("indexer", "search_app"):
            show_log(package, "%(asctime)s %(name)s: %(message)s", "%H:%M:%S")


def _add_verbose(command: click.Command) -> None:
    """It may stand before or after any command's name."""
    explanation = "Log each step of the work to stderr."
    command.params.append(
        click.Option(["--verbose"], is_flag=True, expose_value=False, callback=_show_log, help=explanation)
    )
    for subcommand in getattr(command, "commands", {}).values():
        _add_verbose(subcommand)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="wordspot")
def wordspot() -> None:
    """Search scanned pages that OCR cannot read, by example or by typing.

    \b
    wordspot index scans/
    wordspot search orders
    wordspot search --region 270:511,155,788,235 --sheet hits.png
    """


for module in pkgutil.iter_modules(commands.__path__):
    for command in importlib.import_module(f"{commands.__name__}.{module.name}").COMMANDS:
        wordspot.add_command(command)
_add_verbose(wordspot)


def _skip_last_collection() -> None:
    """Collecting garbage on the way out takes a fifth of a search. The training libraries complain without it."""
    if not sys.modules.keys() & {"torch", "onnx"}:
        gc.freeze()


def _takes_files() -> bool:
    """On Windows it falls to the program to expand *.jpg. A query such as regim* must stay as it is."""
    command = next((argument for argument in sys.argv[1:] if not argument.startswith("-")), "")
    return command in ("index", "inspect", "triage", "fonts")


def main() -> None:
    # Pages already run in parallel, and the matrices of a search are too small to share out.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # loading libraries and word lists makes many objects, and no garbage
    atexit.register(_skip_last_collection)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    show_log("indexer.base.jit", "note: %(message)s")
    show_log("indexer.maintenance.upgrade", "%(message)s")
    try:
        sys.exit(wordspot.main(prog_name="wordspot", standalone_mode=False, windows_expand_args=_takes_files()))
    except WordspotError as error:
        say(f"error: {error}")
        sys.exit(error.exit_code)
    except click.ClickException as error:
        error.show()
        if isinstance(error, click.NoSuchOption) and not error.option_name.startswith("--"):
            say("To exclude a word, quote the whole query: wordspot search 'fort -winter'")
        sys.exit(error.exit_code)
    except click.Abort:
        say("Stopped. Nothing is lost: run the command again to finish.")
        sys.exit(INTERRUPTED)
