"""The 400-byte binary header of a SEG-Y file."""

import numpy as np

SIZE = 400
BYTE_ORDER_MARK = 0x01020304
FEET = 2

_FIELDS = {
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
