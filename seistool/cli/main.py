"""The `seistool` command: find the stage, run it, and turn any failure into one line."""

import gc
import importlib
import os
import signal
import sys
from typing import Any, NoReturn

import click

from seistool import __version__
from seistool.errors import SeistoolError, UsageError, printable, suggestion

# Listed here so that `seistool --help` imports none of them. Each is the `command` of its module.
COMMANDS = {
    "demultiple": "Raw shots to primaries.",
    "stack": "Shots to a stacked section in time.",
    "invert": "Velocity and density against depth, with their errors.",
    "migrate": "Prestack depth migration of a line; common-image gathers.",
    "geometry": "Merge navigation with raw shots, and map the survey.",
    "clean": "Mend bias, swell, spikes, hum and bad channels.",
    "model": "Synthetic data from a layer table, a well log or a 2D grid.",
    "taup": "Shot or midpoint gathers to plane waves, and back.",
    "decompose": "Up and down, the reflection response, the source wavelet.",
    "marchenko": "Remove multiples; Green's functions and images.",
    "plane-marchenko": "The same on plane waves of a whole 2D line: far quicker.",
    "envelope-sign": "Restore the missing low frequencies.",
    "strip": "Velocity and density against depth, by layer stripping.",
    "schur": "Impedance and velocity, by the Schur recursion.",
    "lois": "A depth image with no velocity model.",
    "replace": "Replace the overburden by water.",
    "timelapse": "The velocity change between two surveys.",
    "info": "Summarise a file.",
    "plot": "Draw files, side by side or overlaid.",
    "compare": "The misfit between two files.",
    "quality": "Draw before, after, difference, autocorrelations and spectra.",
    "convert": "Change the format, or set headers and geometry.",
    "window": "Select, mute, filter and resample.",
    "sort": "Order traces by header words.",
    "merge": "Join files, or the shards of a run.",
}

CLOSED_PIPE = 13
"""The number of SIGPIPE, which Windows lacks."""


class Stages(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in COMMANDS:
            return importlib.import_module(f"seistool.cli.{cmd_name.replace('-', '_')}").command
        if ctx.resilient_parsing or cmd_name.startswith("-"):
            return None
        raise UsageError(f"no command {cmd_name!r}", suggestion(cmd_name, list(COMMANDS)))

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


@click.group(
    "seistool",
    cls=Stages,
    invoke_without_command=True,
    context_settings={
        "help_option_names": ["-h", "--help"],
        "show_default": True,
        "max_content_width": 100,
    },
    epilog="\b\nExample:\n"
    "  seistool model --example marine | seistool marchenko | seistool plot -o primaries.png",
)
@click.version_option(__version__, prog_name="seistool")
@click.pass_context
def seistool(context: click.Context) -> None:
    """Marine SEG-Y gathers to multiple-free data, true depths and rock properties.

    Stages read SEG-Y or SU from a file or standard input, and write SEG-Y to -o or standard
    output. Units are SI; angles are in degrees. `seistool COMMAND --help` tells more.
    """
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def say(text: str) -> None:
    """One line on standard error, under the stage's name, whatever a file name holds."""
    stage = [word for word in sys.argv[1:2] if word in COMMANDS]
    click.echo(f"{' '.join(['seistool', *stage])}: {printable(text)}", err=True)


def _explain(error: BaseException) -> tuple[str | None, int]:
    """The message for a failure, and the exit status."""
    if isinstance(error, SeistoolError):
        return str(error), error.exit_status
    if isinstance(error, click.ClickException):
        return (
            f"{' '.join(error.format_message().split()).rstrip('.')}; see --help",
            error.exit_code,
        )
    if isinstance(error, BrokenPipeError):
        return None, 128 + CLOSED_PIPE
    if isinstance(error, Stopped):
        quiet = error.args[0] == CLOSED_PIPE
        return None if quiet else "stopped by a signal; no output was kept", 128 + error.args[0]
    if isinstance(error, MemoryError):
        return "out of memory; use fewer --jobs or a smaller input", 1
    if isinstance(error, OSError):
        if error.filename is None:
            return f"{error.strerror or error}; check the disk, its quota and the output path", 1
        return f"{error.filename}: {error.strerror}; check the path", 1
    if os.environ.get("SEISTOOL_DEBUG"):
        raise error
    return f"internal error, {error!r}; run with SEISTOOL_DEBUG=1 and report what it prints", 1


class Stopped(BaseException):
    """A signal, raised so that unfinished outputs are removed on the way out."""


def _stop(number: int, frame: Any) -> NoReturn:
    raise Stopped(number)


def _fill_closed_streams() -> None:
    """Else the first file opened would take a closed stream's number, and get its messages."""
    while (number := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(number)
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115


def main() -> NoReturn:
    _fill_closed_streams()
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)
    try:
        status = seistool.main(prog_name="seistool", standalone_mode=False) or 0
        if sys.stdout is not None:
            sys.stdout.flush()
    except SystemExit:
        raise
    except BaseException as error:
        message, status = _explain(error)
        from seistool.runtime import ranks

        # A signal reaches every rank, and one of them saying so is enough.
        if message and (ranks.is_first() or not isinstance(error, Stopped)):
            say(message)
        if ranks.world() is not None:
            ranks.world().Abort(status)
        # Worker threads may be deep in a long task, and a normal exit would wait for them.
        os._exit(status)
    gc.freeze()  # a last search for cycles would take longer than many a small job
    sys.exit(status)
