"""The picks of `stack` against the true earth, and its result on lines as they are shot."""

from collections.abc import Iterator

import numpy as np

from seistool import api, report
from testbed import line_faults as faults
from testbed import streamer_lines
from testbed.earths import misfit
from testbed.public_lines import public

Row = tuple[str, str]
BOTH = ("stack", "velocity")


def pick_rows() -> Iterator[Row]:
    """On the raw shots of slope, in the bins of nearly full fold."""
    line = streamer_lines.slope()
    shots = line.shots()
    picked, true = (api.stack(shots, emit=BOTH, velocity_model=m) for m in (None, line.section()))
    fold, times = picked["stack"].headers["nhs"], picked["stack"].positions
    full = fold > 0.7 * fold.max()
    errors = 100 * np.median((picked["velocity"].samples / true["velocity"].samples - 1)[full], 0)
    for first, last in ((0.4, 1.2), (1.2, 1.7)):
        part = errors[(times >= first) & (times <= last)]
        yield f"slope: picks, {first} to {last} s", f"{part.min():+.1f} to {part.max():+.1f}%"
    one, other = (np.linalg.norm(each["stack"].samples[full] * times) for each in (true, picked))
    yield "slope: amplitude of the true model's stack over the picks'", f"{one / other:.2f}"


def sailed_rows() -> Iterator[Row]:
    """Ridge with one change, each with its own picks, over the middle half of the line."""
    ridge = public("ridge")
    shots = ridge.shots()
    sound = api.stack(shots)["stack"].samples
    middle = np.s_[len(sound) // 4 : 3 * len(sound) // 4, :400]
    changes = {
        "a recording delay in steps": faults.recorded_from(lambda index: 10 * (index // 32), 20),
        "two group intervals": faults.two_intervals,
        "only the ship's position": faults.ship_only,
        "a shot with no fix": faults.only([30], faults.no_fix),
        "a wild receiver": faults.only([50], faults.wild_receiver),
    }
    cases = {name: map(change, range(len(shots)), shots) for name, change in changes.items()}
    cases["sorted by CMP"] = api.sort(shots, ["cdp", "offset"])
    cases |= {f"times {factor}": ridge.scaled(factor).shots() for factor in (0.025, 0.1, 2)}
    for name, changed in cases.items():
        found = api.stack(changed)["stack"].samples
        yield f"ridge: {name}", f"{100 * misfit(found[middle], sound[middle]):.1f}%"


if __name__ == "__main__":
    print("| case | result |\n|---|---|")
    with report.collecting():
        for part in (pick_rows, sailed_rows):
            for case, measured in part():
                print(f"| {case} | {measured} |", flush=True)
