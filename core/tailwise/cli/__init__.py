"""The `tailwise` command."""

from tailwise.cli.app import main

__all__ = ["main"]
