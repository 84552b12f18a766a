"""The Green's functions of the line by PyLops: python pylops_green.py SHOTS DIRECT OUTPUT.npy"""

import sys

import numpy as np
from pylops.waveeqprocessing import Marchenko

RECEIVERS, SAMPLES, INTERVAL = 301, 512, 0.004


def read(path):
    return np.fromfile(path, "<f4").reshape(-1, RECEIVERS, 60 + SAMPLES)[..., 60:]


if __name__ == "__main__":
    shots, direct = read(sys.argv[1]), read(sys.argv[2]).transpose(1, 0, 2)
    times = INTERVAL * np.abs(direct).argmax(axis=-1)
    band = round(90 * (2 * SAMPLES - 1) * INTERVAL)
    solver = Marchenko(
        shots * 2, dt=INTERVAL, dr=10.0, nfmax=band, toff=0.045, nsmooth=3, dtype="float32"
    )
    *_, up, down = solver.apply_multiplepoints(times, G0=direct, greens=True, iter_lim=10)
    np.save(sys.argv[3], (up + down)[..., SAMPLES - 1 :].transpose(1, 0, 2))
