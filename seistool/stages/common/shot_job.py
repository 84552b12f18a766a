"""Work on a loaded line, in tasks that threads, shards or ranks can divide."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from seistool.gather import Gather, joined
from seistool.runtime import parallel
from seistool.streaming.runner import Runner


@dataclass(frozen=True)
class ShotJob:
    """Each task is an array of shots or focal points. Each kind of its solution gets a `label`."""

    tasks: Sequence[np.ndarray]
    solve: Callable[[np.ndarray], Mapping[str, Any]]
    label: Callable[[str, np.ndarray, Any], Gather]
    proportional: bool = True
    """Whether the traces that a task gives go with its length."""

    def work(self, task: np.ndarray) -> dict[str, Gather]:
        """The products of one task."""
        return {kind: self.label(kind, task, found) for kind, found in self.solve(task).items()}

    def run(self) -> dict[str, Gather]:
        """The products of all tasks, end to end."""
        return joined(parallel.ordered_map(self.work, self.tasks))

    def stream(self, runner: Runner) -> None:
        """Write them."""
        runner.tasks(self.tasks, self.work, weigh=len, proportional=self.proportional)
