"""The cores and memory that the scheduler or the container allows this process."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

CONTROL_GROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")
_USUAL_MEMORY = 16 << 30


def environment_number(*names: str) -> int | None:
    """The first of these environment variables that holds a whole number."""
    values = (os.environ.get(name, "") for name in names)
    return next((int(value) for value in values if value.isdecimal()), None)


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def _group_settings(controller: str, *names: str) -> Iterator[tuple[str, list[int]]]:
    """Each of our control group and its parents (versions 1 and 2) that has numbers in these
    files: its name, and the numbers."""
    groups = {Path(".")}
    for line in _read(MEMBERSHIP).splitlines():
        group = Path(line.split(":", 2)[-1].lstrip("/"))
        groups.update([group, *group.parents])
    for group in groups:
        for folder in (CONTROL_GROUPS / group, CONTROL_GROUPS / controller / group):
            words = " ".join(_read(folder / name) for name in names).split()
            if words and all(word.isdecimal() for word in words):
                yield group.name, [int(word) for word in words]


def _affinity(process: int) -> int:
    """How many cores a process may run on; 0 is this one."""
    try:
        return len(os.sched_getaffinity(process))
    except (AttributeError, OSError):
        return os.cpu_count() or 1


def _neighbours() -> int:
    """How many copies of this command the launcher started on this node."""
    tasks, nodes = (
        environment_number(f"SLURM_STEP_NUM_{each}") or 1 for each in ("TASKS", "NODES")
    )
    told = environment_number("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS")
    return told or math.ceil(tasks / nodes)


def share_of_node() -> int:
    """This process's part of the cores that its job has on this node, however it is bound."""
    counts = [os.cpu_count() or 1, environment_number("SLURM_CPUS_ON_NODE")]
    for _, numbers in _group_settings("cpu", "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"):
        counts.append(math.ceil(numbers[0] / numbers[-1]))
    each = environment_number("SLURM_CPUS_PER_TASK")
    # A rank's own affinity may be its alone or common to all, but the launcher's is common to all.
    is_launched = _neighbours() > 1 or "OMPI_COMM_WORLD_LOCAL_SIZE" in os.environ
    if is_launched and not (each and "SLURM_STEP_NUM_TASKS" in os.environ):
        counts.append(_affinity(os.getppid()))
    share = min(filter(None, counts)) // _neighbours()
    return max(1, min(share, each or share))


@cache
def cores() -> int:
    """Cores that this process may keep busy."""
    return min(_affinity(0), share_of_node())


def _installed_memory() -> int:
    """Bytes in the machine, or 0 where it does not say."""
    with suppress(AttributeError, OSError, ValueError):
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    import ctypes

    kilobytes = ctypes.c_ulonglong(0)
    if windows := getattr(ctypes, "windll", None):
        windows.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
    return kilobytes.value << 10


@cache
def memory(*, is_shared: bool = False) -> int:
    """Bytes of memory that this process may use: its part of what the job has on this node, or all
    of that for something that `is_shared` by the node's ranks."""
    granted = environment_number("SLURM_CPUS_ON_NODE") or cores() * _neighbours()
    of_job = [
        _installed_memory() or _USUAL_MEMORY,
        (environment_number("SLURM_MEM_PER_NODE") or 0) << 20,
        (environment_number("SLURM_MEM_PER_CPU") or 0) * granted << 20,
    ]
    of_process: list[int] = []
    # Above memory.high the kernel kills nothing, but throttles the group almost to a stop.
    for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
        for group, numbers in _group_settings("memory", name):
            is_one_rank = group.startswith("task_")  # as Slurm names them
            (of_process if is_one_rank else of_job).append(numbers[0])
    with suppress(ImportError):
        import resource

        of_process.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    sharers = 1 if is_shared else _neighbours()
    return min(size for size in [*of_process, *(each // sharers for each in of_job)] if size > 0)


def limit_libraries(threads: int) -> None:
    """Cap the threads of numerical libraries that have yet to load. A lower setting stands."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = str(min(threads, environment_number(name, "OMP_NUM_THREADS") or threads))


def keep_freed_memory() -> None:
    """Let glibc reuse freed arrays. By default each batch's arrays go back to the kernel and are
    faulted in again, which costs a fifth of a plane-wave run."""
    import ctypes

    trim_threshold, mmap_threshold = -1, -3
    with suppress(AttributeError, OSError, TypeError):  # any other C library
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(mmap_threshold, 32 << 20)
        mallopt(trim_threshold, 128 << 20)


def release_memory() -> None:
    """Give glibc's freed pages back. Those between living arrays would pile up over a long job."""
    import ctypes

    with suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
