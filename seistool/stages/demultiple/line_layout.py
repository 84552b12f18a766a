"""Where a streamer line's shots and receivers lie, and whether they make a line."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from seistool.gather import Gather, run_edges
from seistool.stages.demultiple.method import Shots
from seistool.streaming.store import spread_over
from seistool.survey import positions

SAMPLE = 9  # shots
_FEWEST_SHOTS, _FEWEST_CHANNELS = 12, 12
_SPARSEST = 4.5  # group intervals between shots
_CLOSE = 50.0  # metres between shots, which is close enough whatever the groups
_EMPTIEST = 3  # shot points for each shot
_ASIDE = 0.35  # of the streamer's length


@dataclass(frozen=True, eq=False)
class Layout:
    """Metres along the line times `heading`, 1 or -1, so that the streamer trails the source.

    `sources` has one for each shot. `length` is the farthest offset, and `aside` how far from the
    line the usual shot's farthest source or receiver lies.
    """

    frame: positions.Frame
    heading: int
    sources: np.ndarray
    shot_interval: float
    group_interval: float
    channels: int
    length: float
    aside: float

    def distances(self, shot: Gather) -> np.ndarray:
        """Metres from the source to each receiver, negative for those ahead of it."""
        return -self.heading * self.frame.locate(shot).offset

    def tasks(self, metres: float) -> list[range]:
        """Runs of shots that each cover about this much ground, or less."""
        span = np.ptp(self.sources) + self.shot_interval
        cells = (self.sources - self.sources.min()) // (span / np.ceil(span / metres))
        return [range(*ends) for ends in pairwise(run_edges(cells).tolist())]


def of(shots: Shots) -> Layout:
    sample = [shots.outline(index) for index in spread_over(len(shots), SAMPLE)]
    frame = positions.fit_frame(sample)
    located = [frame.locate(each) for each in sample]
    heading = 1 if np.concatenate([each.offset for each in located]).sum() <= 0 else -1
    sources = np.array(
        [np.median(frame.locate(shots.outline(i)).source) for i in range(len(shots))]
    )
    spreads = [np.unique((-heading * each.offset).round(2)) for each in located]
    steps = np.diff(np.unique(sources.round(2)))
    groups = np.concatenate([np.diff(each) for each in spreads])
    aside = [np.abs(np.r_[each.receiver_across, each.source_across]).max() for each in located]
    return Layout(
        frame,
        heading,
        heading * sources,
        float(np.median(steps)) if len(steps) else 0.0,
        float(np.median(groups)) if len(groups) else 0.0,
        int(np.median([np.sum(each >= 0) for each in spreads])),
        float(np.quantile([each[-1] for each in spreads], 0.8)),
        float(np.median(aside)),
    )


def obstacle(layout: Layout) -> str | None:
    """Why these shots do not make a line, if they do not."""
    count, span = len(layout.sources), np.ptp(layout.sources)
    if count < _FEWEST_SHOTS:
        return f"there {'is one shot' if count == 1 else f'are only {count} shots'}"
    if layout.channels < _FEWEST_CHANNELS:
        return f"a shot has only {layout.channels} receivers on one side"
    if span < layout.length / 2:
        return f"the shots cover {span:.0f} m, less than half of the {layout.length:.0f} m spread"
    if layout.shot_interval > max(_SPARSEST * layout.group_interval, _CLOSE):
        return (
            f"the shots are {layout.shot_interval:.4g} m apart, over four times as far as the "
            f"groups ({layout.group_interval:.4g} m)"
        )
    if span > _EMPTIEST * count * layout.shot_interval:
        widest = np.diff(np.sort(layout.sources)).max()
        return f"most of the line has no shots, with {widest:.0f} m between two (check sx and sy)"
    if layout.aside > _ASIDE * layout.length:
        return f"sources or receivers lie {layout.aside:.0f} m off a straight line"
    if np.abs(np.diff(layout.sources)).sum() > 3 * span:
        return "the shots are not in order along one line (`seistool sort --keys sx` orders them)"
    return None
