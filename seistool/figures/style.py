"""Figures that look the same whatever the user's matplotlib settings, and change none of them."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from seistool.errors import UsageError, suggestion

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Figure

_FILE_TYPES = ("png", "pdf", "svg", "jpg", "jpeg")
_SETTINGS = {
    "text.parse_math": False,
    "svg.hashsalt": "seistool",
    "axes.formatter.useoffset": False,
}


def _load_matplotlib() -> None:
    """A notebook hands down an MPLBACKEND that may not be installed here, and none is needed."""
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend


@contextmanager
def styled() -> Iterator[None]:
    """Matplotlib's defaults, in which text is never markup. Also a decorator."""
    log = logging.getLogger("matplotlib")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        _load_matplotlib()
        from matplotlib import style

        with style.context(["default", _SETTINGS]):
            yield
    finally:
        log.setLevel(level)


@cache
def _figure_class() -> type["Figure"]:
    from matplotlib.figure import Figure

    class StyledFigure(Figure):
        """Ticks are made only when a figure is drawn, which the caller may do much later."""

        def draw(self, renderer: Any) -> None:
            with styled():
                super().draw(renderer)

        def savefig(self, *arguments: Any, **options: Any) -> None:
            with styled():
                super().savefig(*arguments, **options)

    return StyledFigure


@styled()
def new_figure(width: float, height: float) -> "Figure":
    """A figure of this many inches that needs no screen. Fill it inside `styled`."""
    return _figure_class()((width, height), dpi=110, layout="constrained")


def save(figure: "Figure", stream: BinaryIO, name: str) -> None:
    """Write a figure in the type that `name` ends with, or PNG, with no date in it."""
    suffix = Path(name).suffix.lower()[1:] or "png"
    if suffix not in _FILE_TYPES:
        raise UsageError(f"cannot draw a .{suffix} file", suggestion(suffix, _FILE_TYPES))
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
    figure.savefig(stream, format=suffix, metadata=undated.get(suffix))
