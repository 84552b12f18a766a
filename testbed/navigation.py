"""Navigation files of a known survey, and its shots as recorded. Places are x + iy."""

import numpy as np


def stripped(shot, **words):
    """With no coordinates, offsets or depths."""
    zeros = dict.fromkeys(("sx", "sy", "gx", "gy", "offset", "sdepth", "selev", "gelev"), 0)
    return shot.with_headers(**zeros | words)


def places(shot):
    """The source and the receiver of each trace."""
    return tuple(shot.header(f"{end}x") + 1j * shot.header(f"{end}y") for end in "sg")


def position(kind, point, place, *, line="L1", gun=1, water=120.5, time=None, angles=" " * 21):
    """A P1/90 record of a source, a vessel or a tail buoy. `time` is seconds into day 200."""
    clock = ""
    if time is not None:
        clock = f"200{time // 3600:02}{time // 60 % 60:02}{time % 60:02}"
    grid = " " * 18 if place is None else f"{place.real:9.1f}{place.imag:9.1f}"
    return f"{kind}{line:12}   1{gun} {point:6}{angles}{grid}{water:6.1f}{clock:10}"


def groups(numbers, receivers, cable=1, depth=" 9.5"):
    """The R records of one cable."""
    cells = [
        f"{number:4}{at.real:9.1f}{at.imag:9.1f}{depth}"
        for number, at in zip(numbers, receivers, strict=True)
        if np.isfinite(at)
    ]
    return [f"R{''.join(cells[at : at + 3]):78}{cable}" for at in range(0, len(cells), 3)]


def p190(points, sources, receivers=None, *, way=1, times=None, depth=" 9.5", **record):
    """The lines of a file. `receivers` are [shot, cable, group], numbered from 1 on each cable:
    from the head or, for a `way` of -1, from the tail."""
    lines = [f"{'H0100SURVEY AREA':32}Test", f"{'H1100RECEIVER GROUPS PER SHOT':32}636"]
    for at, (point, source) in enumerate(zip(points, sources, strict=True)):
        lines.append(position("S", point, source, time=times and times[at], **record))
        for cable, own in enumerate(() if receivers is None else receivers[at], 1):
            lines += groups((1 + np.arange(len(own)))[::way], own, cable, depth)
    return lines
