"""The 400-byte binary header of a SEG-Y file."""

import dataclasses

import numpy as np

from seistool.gather import Description, Gather

SIZE = 400
BYTE_ORDER_MARK = 0x01020304
FEET = 2

# What describes the survey and not the layout, under its SU name: the job, line and reel; the
# traces in an ensemble; the field recording; sorting; the sweep; gain; and polarity.
_KEPT = {
    "jobid": (3201, "i4"),
    "lino": (3205, "i4"),
    "reno": (3209, "i4"),
    "ntrpr": (3213, "i2"),
    "nart": (3215, "i2"),
    "dto": (3219, "u2"),
    "nso": (3223, "u2"),
    **{
        name: (3227 + 2 * index, "i2")
        for index, name in enumerate(
            (
                *("fold", "tsort", "vscode", "hsfs", "hsfe", "hslen", "hstyp", "schn", "hstas"),
                *("hstae", "htatyp", "hcorr", "bgrcv", "rcvm"),
            )
        )
    },
    "polyt": (3257, "i2"),
    "vpol": (3259, "i2"),
}
_OF_AN_ENSEMBLE = ("ntrpr", "nart", "fold")
_AS_RECORDED, _STACKED, _BY_SOURCE = 1, 4, 5
_POSITIVE_PRESSURE = 2  # the polarity code: a rise in pressure is a positive number
_DECONVOLVED = ("reflection", "reflectivity", "image", "green", "gplus", "gmin", "f1plus", "f1min")
_PROPERTIES = ("velocity", "density", "impedance", "alpha")
_SORTING_CODES = {"cdp": 2, "cdpx": 2, "fldr": 5, "ep": 5, "sx": 5, "gx": 6, "offset": 7}

_FIELDS = {
    **_KEPT,
    "interval": (3217, "u2"),
    "samples": (3221, "u2"),
    "format": (3225, "u2"),
    "measurement_system": (3255, "u2"),
    "extended_samples": (3269, "u4"),
    "extended_interval": (3273, "f8"),
    "byte_order": (3297, "u4"),
    "major_revision": (3501, "u1"),
    "minor_revision": (3502, "u1"),
    "fixed_length": (3503, "u2"),
    "extended_texts": (3505, "i2"),
    # Four bytes in revision 2.0; revision 2.1 keeps the first two.
    "extra_headers_2_0": (3507, "u4"),
    "extra_headers_2_1": (3507, "u2"),
    "first_trace": (3521, "u8"),
    "trailers": (3529, "i4"),
}


def layout(order: str) -> np.dtype:
    """The fields that seistool uses, in byte order ">" or "<"."""
    return np.dtype(
        {
            "names": list(_FIELDS),
            "formats": [order + code for _, code in _FIELDS.values()],
            "offsets": [byte - 3201 for byte, _ in _FIELDS.values()],
            "itemsize": SIZE,
        }
    )


def kept(fields: np.void) -> tuple[tuple[str, int], ...]:
    """The words of a header that pass through, where they are set."""
    return tuple((name, int(fields[name])) for name in _KEPT if fields[name])


def with_ensembles(about: Description, traces: int, *, is_section: bool = False) -> Description:
    """The description of a product that has its own ensembles, each of at most so many traces."""
    found = {name: value for name, value in about.binary_words if name not in _OF_AN_ENSEMBLE}
    found |= {"ntrpr": min(traces, 32767), "tsort": _STACKED if is_section else _BY_SOURCE}
    found |= {"fold": 1} if is_section else {}
    return dataclasses.replace(about, binary_words=tuple(found.items()))


def still_true(gather: Gather) -> dict[str, int]:
    """The input's words, for a file that starts with `gather` and may have other ensembles."""
    about, headers = gather.description, gather.headers
    found, kind = dict(about.binary_words), about.kind or ""
    if kind.partition("-")[0] in _PROPERTIES:
        found.pop("polyt", None)
    elif "polyt" in found and (kind in _DECONVOLVED or (kind == "primaries" and about.wavelet)):
        found["polyt"] = _POSITIVE_PRESSURE  # the recording's polarity went with its wavelet
    stated = found.get("tsort", 0)
    sorting = _SORTING_CODES.get(about.gather_key or "", stated)
    if stated in (_AS_RECORDED, _BY_SOURCE):
        is_section = headers["cdpx"].any() and not gather.offsets.any()
        sorting = _STACKED if is_section else stated if sorting == _BY_SOURCE else sorting
    if stated and sorting != stated:
        found["tsort"] = sorting
    if sorting != stated or about.domain == "taup":
        return {name: value for name, value in found.items() if name not in _OF_AN_ENSEMBLE}
    return found
