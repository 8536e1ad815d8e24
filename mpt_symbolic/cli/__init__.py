"""The `mpt` command. Each subcommand is a module that imports the heavy libraries only when run."""

import atexit
import gc
import sys
from importlib import import_module
from typing import Any

import click

COMMANDS = (
    *("demo", "identify", "batch", "export"),
    *("derive", "generate", "verify", "path", "simulate"),
)
YOUNG_OBJECTS = 50_000  # that are made between two searches for cycles; Python's own number is 700


class _Commands(click.Group):
    def main(self, *args: Any, **options: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                # A pipe gets UTF-8, as our files do. A terminal without ε must not be fatal.
                encoding = None if stream.isatty() else "utf-8"
                stream.reconfigure(encoding=encoding, errors="backslashreplace")
        # On Windows click would take the term x*y for a pattern. `Command` expands the files alone.
        return super().main(*args, **{"windows_expand_args": False, **options})

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"{__name__}.{cmd_name}").command if cmd_name in COMMANDS else None


@click.group("mpt", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="mpt-symbolic")
def main() -> None:
    """Find the stochastic equation dX = f(X) dt + ε dB behind paths and recordings.

    Exit status: 0 for a result, whatever its verdict; 1 for a failed check or solve; 2 for bad
    input.
    """


def run() -> None:
    """`main`, in a process that is its own.

    Importing and compiling make millions of lasting objects. Searching them for cycles, as they
    grow and again at the exit, would take a fifth of a run.
    """
    gc.set_threshold(YOUNG_OBJECTS)
    atexit.register(gc.freeze)
    main(prog_name="mpt")
