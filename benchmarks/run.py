"""Print the table of speed ratios: python -m benchmarks.run [MODULE ...]"""

import importlib
import sys
import tempfile
from pathlib import Path

MODULES = (
    "line",
    "layered",
    "shots",
    "migration",
    "inversion",
    "plane_waves",
    "modelling",
    "lateral",
    "files",
)

if __name__ == "__main__":
    print("| case | seistool | against | ratio | target |\n|---|---|---|---|---|")
    for name in sys.argv[1:] or MODULES:
        with tempfile.TemporaryDirectory() as folder:
            for row in importlib.import_module(f"benchmarks.{name}").rows(Path(folder)):
                print(row, flush=True)
