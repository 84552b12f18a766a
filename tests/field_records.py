"""Exact records with the faults of field data, for the tests and the accuracy measurements."""

import numpy as np

from seistool.modelling.earth import LayeredEarth
from seistool.stages.model import model
from seistool.stages.model_file import Survey
from seistool.stages.model_shots import model_shots

INTERVAL = 0.004
EARTH = LayeredEarth([240, 330, 190], [1500, 1850, 2150, 2500], [1000, 1900, 2200, 2100], True)
SURVEY = {"source_depth": 7.0, "receiver_depth": 20.0, "samples": 450, "dt": INTERVAL}


def misfit(result, truth):
    return np.linalg.norm(result - truth) / np.linalg.norm(truth)


def decibels(after, before):
    return 20 * np.log10(np.linalg.norm(after) / np.linalg.norm(before))


def ricker(times):
    squared = (np.pi * 20 * times) ** 2
    return (1 - 2 * squared) * np.exp(-squared)


def plane_waves(earth, kind, angles, **survey):
    return model(earth, Survey(angles=tuple(angles), **SURVEY | survey), emit=kind)[kind]


def shot(earth, kind, offsets, source, **survey):
    layout = Survey(offsets=tuple(offsets), source=source, **SURVEY | survey)
    return model_shots(earth, layout, emit=kind)[kind]
