"""The processor time to read one column of three from a million rows.

python tests/benchmarks/data_files.py
"""

import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import openpyxl

import tailwise as tw

ROWS = 1_000_000
VALUES = np.random.default_rng(1).normal(1200, 170, ROWS).round(2)


def write_text(path, row, spelling=("", "")):
    lines = (row.format(i, x, "37.5") for i, x in enumerate(VALUES.tolist()))
    header = row.replace(":,", "").format("id", "fy", "A")
    path.write_text("\n".join([header, *lines]).translate(str.maketrans(*spelling)))


def write_workbook(path):
    """An empty workbook with its sheet replaced, as openpyxl takes a minute over these rows."""
    empty, part = path.with_name("empty.xlsx"), "xl/worksheets/sheet1.xml"
    openpyxl.Workbook().save(empty)
    cells = '<c r="A{0}"><v>{0}</v></c><c r="B{0}"><v>{1}</v></c><c r="C{0}"><v>37.5</v></c>'
    rows = "".join(f"<row>{cells.format(i, x)}</row>" for i, x in enumerate(VALUES.tolist(), 1))
    with zipfile.ZipFile(empty) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            sheet = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
            new.writestr(name, sheet if name == part else old.read(name), compresslevel=1)


WRITERS = {
    "commas": lambda path: write_text(path, "S{},{},{}"),
    "spaces": lambda path: write_text(path, "{}  {}  {}"),
    "semicolons, 1.234,5": lambda path: write_text(path, "S{};{:,};{}", (".,", ",.")),
    "xlsx": write_workbook,
}


def main():
    with tempfile.TemporaryDirectory() as folder:
        for name, write in WRITERS.items():
            write(path := Path(folder, "data"))
            start = time.process_time()
            column = tw.read_column(path, 2)
            print(f"{name:20} {time.process_time() - start:.1f} s")
            assert np.array_equal(column.values, VALUES)


if __name__ == "__main__":
    main()
