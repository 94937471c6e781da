"""Arguments in, terminal out. Nothing heavy is imported until a command runs, so --help is quick."""

from hexlift.cli.commands import main

__all__ = ["main"]
