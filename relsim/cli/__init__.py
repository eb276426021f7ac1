"""The `relsim` command: it reads arguments, calls the library and prints."""

from relsim.cli.commands import app

__all__ = ["main"]


def main() -> None:
    app(prog_name="relsim")
