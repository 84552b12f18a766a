"""A wavelet as text: a column of amplitudes, or two of seconds and amplitudes."""

from pathlib import Path

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.text import tables


def read(name: str) -> tuple[np.ndarray, float, float]:
    """The amplitudes, and their start and interval in seconds: 0 if the file has no times."""
    table = tables.read(Path(name))
    if table.shape[1] > 2:
        raise SeistoolError(
            f"the wavelet {name} has {table.shape[1]} columns",
            "give amplitudes alone, or seconds and amplitudes, with decimal points",
        )
    if table.shape[1] == 2:
        return table[:, 1], float(table[0, 0]), tables.interval(table[:, 0], name)
    if len(table) > 3 and np.all(np.diff(table[:, 0]) > 0):
        raise SeistoolError(
            f"the wavelet {name} only rises, like a column of times", "add its amplitudes"
        )
    report.note(f"the wavelet {name} has no times: it starts at 0, at the data's interval")
    return table[:, 0], 0.0, 0.0
