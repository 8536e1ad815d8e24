"""A part of the benchmark, whose tables can also replace those on the manual's page."""

import io
import re
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import click

from mpt_symbolic.cli.common import Command
from mpt_symbolic.output import write_text

PAGE = Path(__file__).resolve().parents[2] / "docs" / "benchmarks.md"


class Part(Command):
    def invoke(self, ctx: click.Context) -> Any:
        click.echo(f"\n## {str(self.name).capitalize()}\n")
        if not ctx.find_root().params.get("update"):
            return super().invoke(ctx)
        with redirect_stdout(io.StringIO()) as printed:
            try:
                held = super().invoke(ctx)
            finally:
                print(printed.getvalue(), end="", file=sys.__stdout__, flush=True)
        if not ctx.params.get("sweep"):  # whose table is not on the page
            page = PAGE.read_text("utf-8")
            write_text(PAGE, with_tables(page, str(self.name), printed.getvalue()))
        return held


def with_tables(page: str, part: str, tables: str) -> str:
    """The page with new text between the comments <!-- part --> and <!-- end -->."""
    block = re.compile(rf"(?<=<!-- {part} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    return block.sub(lambda _: f"\n{tables.strip()}\n\n", page, count=1)
