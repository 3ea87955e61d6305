"""Prints a problem's reference solution, or the table that it reads: write.py reference|table NAME"""

import sys
from importlib import import_module

import numpy as np

from common import Columns, Reference
from tables import TABLES


def find(name: str) -> Reference:
    for module in "series", "spectral", "sources", "elements", "flows":
        references: dict[str, Reference] = import_module(module).REFERENCES
        if name in references:
            return references[name]
    sys.exit(f"there is no reference for {name}")


def show(columns: Columns, separator: str) -> None:
    rows = np.transpose([np.ravel(values) for values in columns.values()])
    np.savetxt(sys.stdout, rows, "%.17g", separator, header=separator.join(columns), comments="")


def main(kind: str, name: str) -> None:
    if kind == "table":
        show(TABLES[name](), ",")
        return
    reference = find(name)
    points = reference.points()
    coarse, fine = (reference.solve(points, level) for level in (0, 1))
    change = np.max([np.linalg.norm(fine[f] - coarse[f]) / np.linalg.norm(fine[f]) for f in fine])
    print(f"# {change:.1e}\t{' '.join(fine)}\t{reference.method}")
    show(points | fine, "\t")


if __name__ == "__main__":
    main(*sys.argv[1:])
