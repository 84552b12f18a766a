"""One run of a command: its inputs, its products and its runner."""

import os
import shlex
import sys
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from seistool import wavelets
from seistool.errors import UsageError, suggestion
from seistool.gather import KINDS, Gather
from seistool.runtime import ranks
from seistool.segy.reader import Repairs
from seistool.streaming.joined import Joined
from seistool.streaming.runner import Runner
from seistool.streaming.source import (
    STANDARD_STREAM,
    Source,
    check_one_pipe,
    open_source,
    with_vertical_velocity,
)

_NOT_IN_HISTORY = (
    "output",
    "jobs",
    "progress",
    "shard",
    "input",
    "report_file",
    "map_file",
    "figure",
    "verbose",
)


class Invocation:
    """What a command's function receives in place of the shared options."""

    def __init__(
        self, context: click.Context, products: tuple[str, ...], settings: dict[str, Any]
    ) -> None:
        self._context = context
        self._foreign_inputs: list[str] = []
        self.settings = settings
        """The shared options, by name."""
        self.output: str = settings["output"] or STANDARD_STREAM
        self._declared_key: str | None = None
        self._products = products or ("traces",)
        self._outputs = self._route(sys.stdout is None or sys.stdout.isatty())

    @property
    def emit(self) -> tuple[str, ...]:
        """The products wanted."""
        return tuple(dict.fromkeys(product for product, _ in self._outputs))

    @property
    def gather_key(self) -> str:
        """The header word that tells gathers apart: as given, or as the input declares."""
        if "input" in self.settings:
            return self.source.first.key
        return self._declared_key or "fldr"

    def drop_unasked_product(self) -> None:
        """With only KIND=FILE requests, leave standard output empty."""
        self._outputs = self._route(True)

    def replace_default(self, product: str) -> None:
        """Write this in place of the command's first product, unless that was asked for by name."""
        first = self._products[0]
        if first not in (request.partition("=")[0].lower() for request in self.settings["emit"]):
            self._outputs = tuple(
                (product if each == first else each, path) for each, path in self._outputs
            )

    def _route(self, is_unread: bool) -> tuple[tuple[str, str], ...]:
        """Pair each product with its path."""
        routes, products = [], self._products
        for request in self.settings.get("emit", ()):
            product, has_file, path = request.partition("=")
            if product.lower() not in products:
                raise UsageError(f"cannot emit {product!r}", suggestion(product, products))
            if has_file and not path:
                raise UsageError(f"--emit {request} names no file", "write KIND=FILE")
            routes.append((product.lower(), path or self.output))
        paths = [path for _, path in routes]
        if self.output not in paths:
            # With only KIND=FILE, standard output is used if something may be reading it.
            is_read = not is_unread and products[0] not in dict(routes)
            if not routes or self.settings["output"] or is_read:
                routes.insert(0, (products[0], self.output))
        if _overlap([path for _, path in routes]):
            raise UsageError(
                "two products would go to one output", "give each its own with --emit KIND=FILE"
            )
        return tuple(routes)

    def check_unused(self, flag: str, path: str | None, inputs: Sequence[str]) -> None:
        """Refuse a side file that would take the place of a product or of an input."""
        taken = [*inputs, *(each for _, each in self._outputs)]
        if path and any(_overlap([path, each]) for each in taken):
            raise UsageError(f"{flag} {path} would overwrite traces", "give it a file of its own")

    @property
    def repairs(self) -> Repairs:
        return Repairs(
            *(self.settings[key] for key in ("dt", "sample_format", "zero_nan", "partial"))
        )

    def open(self, path: str, counted: bool = False, *, scaled: bool = True) -> Source:
        """An input, with the input options applied. For a side file, use `open_source`."""
        shard = self.settings.get("shard")
        source = open_source(path, self.repairs, counted=counted or bool(shard))
        is_part = shard or source.first.description.shard
        if path == STANDARD_STREAM and ranks.launched() > 1 and not is_part:
            raise ranks.CANNOT_SHARE_INPUT
        return self.declared(source, scaled=scaled)

    def join(self, paths: Sequence[str]) -> Joined:
        """Files end to end. If they are shards, they must make a whole run."""
        return Joined(paths, self.open)

    def open_joined(self, paths: Sequence[str]) -> Source:
        """Any number of inputs as one, or standard input, for a stage that holds a `Store`.

        A pipe is copied to a temporary file, in which the store then reads.
        """
        if len(paths) > 1:
            return self.join(paths)
        return self.open(paths[0] if paths else STANDARD_STREAM, counted=True)

    def declared(self, source: Source, *, scaled: bool = True) -> Source:
        """The source, described as the input options say."""
        fields = {key: self.settings[key] for key in ("kind", "domain", "wavelet", "c0", "rho0")}
        if fields["kind"] and fields["kind"].lower() not in KINDS:
            raise UsageError(
                f"no kind is called {fields['kind']!r}", suggestion(fields["kind"], KINDS)
            )
        fields["kind"] = fields["kind"] and fields["kind"].lower()
        if fields["wavelet"] and wavelets.is_formula(fields["wavelet"]):
            fields["wavelet"] = wavelets.parse(fields["wavelet"]).name
        source.declare(**fields, gather_key=self.settings["gather_key"])
        scale = self.settings["scale"]
        if scale == "auto" and self._context.command.name != "marchenko":
            raise UsageError("only marchenko can find the scale", "give the factor that it reports")
        if scaled and isinstance(scale, float):
            source.scale(scale)
        self._declared_key = self._declared_key or source.first.description.gather_key
        if not source.first.description.history and os.path.isfile(source.name):
            self._foreign_inputs.append(Path(source.name).name)
        return source

    def open_all(self, paths: tuple[str, ...]) -> list[Source]:
        """Several inputs, or standard input if none is named."""
        check_one_pipe(paths)
        return [self.open(path) for path in paths or (STANDARD_STREAM,)]

    @cached_property
    def source(self) -> Source:
        """INPUT. Where the command has `--vz FILE` and it is given, the two as one `pz` input."""
        source = self.open(self.settings["input"] or STANDARD_STREAM)
        second = self._context.params.get("vz")
        return with_vertical_velocity(source, self.open(second)) if second else source

    @property
    def runner(self) -> Runner:
        shard, progress = self.settings.get("shard"), self.settings["progress"]
        key = self.gather_key  # opens the input, whose name the history may need
        return Runner(self._outputs, self._command(), key, shard, progress)

    def each_shot(
        self, source: Source, work: Callable[[Gather], Gather], *, proportional: bool = True
    ) -> None:
        """Write `work` of each shot, with shots that share a record number told apart."""
        from seistool.survey.records import shots

        if len(source.first):  # a shard may be empty
            source = Source(
                source.name, shots(source.blocks(), self.gather_key), source.trace_count
            )
        self.runner.stream(
            source, lambda shot: {"traces": work(shot)}, by="given", proportional=proportional
        )

    def _command(self) -> str:
        """The command for the history, less what may differ between runs of equal data."""
        context = self._context
        words = ["seistool", str(context.command.name), *self._foreign_inputs[:1]]
        for parameter in context.command.params:
            name = str(parameter.name)
            value = context.params.get(name)
            is_default = context.get_parameter_source(name) is ParameterSource.DEFAULT
            if name in _NOT_IN_HISTORY or is_default or value is None:
                continue
            if isinstance(parameter, click.Argument) and context.command.name != "model":
                continue
            flag = [] if isinstance(parameter, click.Argument) else [parameter.opts[-1]]
            for each in value if parameter.multiple else [value]:
                if isinstance(each, bool):
                    words += flag if each else parameter.secondary_opts[:1]
                elif name == "emit":
                    words += [*flag, each.partition("=")[0]]
                elif isinstance(parameter.type, click.Path):
                    words += [*flag, Path(each).name]
                else:
                    words += [*flag, _typed(each, parameter.type.name)]
        return shlex.join(words)


def _overlap(paths: Sequence[str]) -> bool:
    """Whether two of the paths name one file."""
    return len(set(map(os.path.realpath, paths))) < len(paths)


def _typed(value: Any, type_name: str) -> str:
    """An option's value as it could be typed again."""
    if isinstance(value, float):
        return f"{value:.12g}"
    if not isinstance(value, tuple):
        return str(value)
    parts = [_typed(each, type_name) for each in value]
    if type_name == "list" and len(value) > 3:
        steps = {round(after - before, 9) for before, after in pairwise(value)}
        if len(steps) == 1 and 0 not in steps:
            return f"{parts[0]}:{parts[-1]}:{steps.pop():.12g}"
    return (":" if ":" in type_name else ",").join(parts)
