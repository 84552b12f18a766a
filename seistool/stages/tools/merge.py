"""`merge`: which files may be joined, and in what order."""

from collections import Counter
from collections.abc import Sequence

from seistool.errors import SeistoolError
from seistool.gather import Description

_MUST_AGREE = ("kind", "domain", "wavelet", "c0", "rho0", "normalization", "surface", "source")


def order(
    names: Sequence[str], descriptions: Sequence[Description | None], marks: Sequence[str | None]
) -> list[int]:
    """The indices of the files in the order to join them: as given, or by shard.

    `marks` are the files' shards as "I/N". An empty shard has no description.
    """
    described = [(name, each) for name, each in zip(names, descriptions, strict=True) if each]
    fields = (*_MUST_AGREE, "history") if any(marks) else _MUST_AGREE
    for name, description in described[1:]:
        for field in fields:
            found, wanted = getattr(description, field), getattr(described[0][1], field)
            if found != wanted:
                detail = (
                    "was made by other commands than"
                    if field == "history"
                    else f"has {field} {found}, and {wanted} is that of"
                )
                raise SeistoolError(
                    f"{name} {detail} {described[0][0]}",
                    "merge only files of one sort, or the shards of one run",
                )
    if not any(marks):
        return list(range(len(names)))

    counts = {mark and mark.split("/")[1] for mark in marks}
    if len(counts) > 1:
        raise SeistoolError(
            "the files are not all shards of one division", "give only the shards of one run"
        )
    indices = [int(str(mark).split("/")[0]) for mark in marks]
    total = int(str(counts.pop()))
    repeated = [index for index, times in Counter(indices).items() if times > 1]
    if repeated:
        raise SeistoolError(f"shard {repeated[0]}/{total} is repeated", "give each shard once")
    missing = sorted(set(range(1, total + 1)) - set(indices))
    if missing:
        listed = ", ".join(map(str, missing[:10])) + (", ..." if len(missing) > 10 else "")
        raise SeistoolError(f"shard {listed} of {total} is missing", "run it, and merge again")
    return sorted(range(len(names)), key=indices.__getitem__)
