"""Repeat the papers' experiments: python papers/run.py [MODULE ...]

With no module named, all run, and the table replaces the one in docs/papers.md.
"""

import importlib
import sys
import tempfile
from pathlib import Path

from common import FIGURES, ROOT, Lab

MODULES = ("kang", "poot", "poot_midpoint", "shaw")
HEADING = "| experiment | quantity | the paper | seistool | remark |\n|---|---|---|---|---|\n"

if __name__ == "__main__":
    FIGURES.mkdir(exist_ok=True)
    rows = []
    for name in sys.argv[1:] or MODULES:
        with tempfile.TemporaryDirectory() as folder:
            for result in importlib.import_module(name).experiments(Lab(Path(folder))):
                source = (
                    f"[{result.source}](figures/{result.figure}.png)"
                    if result.figure
                    else result.source
                )
                rows.append(
                    f"| {source} | {result.quantity} | {result.theirs} | {result.ours} | "
                    f"{result.reason} |\n"
                )
                print(rows[-1], end="", flush=True)
    if not sys.argv[1:]:
        page = ROOT / "docs" / "papers.md"
        page.write_text(page.read_text().partition(HEADING)[0] + HEADING + "".join(rows))
