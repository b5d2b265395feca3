"""Columns of numbers from data files as people save them: delimited text and workbooks."""

from tailwise.files.data.reader import Column, read_column, read_columns
from tailwise.files.data.table import Columns

__all__ = ["Column", "Columns", "read_column", "read_columns"]
