"""The `maps1d` command: it parses, calls and prints."""

from maps1d.cli._main import main

__all__ = ["main"]
