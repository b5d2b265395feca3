"""Writes a new plugin project from the templates beside this file."""

from tailwise.scaffold.project import write_project

__all__ = ["write_project"]
