"""Every command, where the modules, functions and signals that Windows or macOS lack are hidden."""

import shlex
import subprocess
import sys

from seistool.cli.main import COMMANDS

HIDDEN = """
import ctypes, os, pkgutil, shlex, signal, sys

for name in ("fcntl", "resource", "pwd", "grp", "termios", "mpi4py"):
    sys.modules[name] = None
for name in ("SIGHUP", "SIGPIPE", "SIGKILL", "SIGXFSZ", "SIGUSR1", "SIGALRM"):
    delattr(signal, name)
for name in '''getuid geteuid getgid chown fchown fchmod sched_getaffinity sysconf fork pread
        posix_fadvise posix_fallocate fdatasync statvfs mkfifo'''.split():
    vars(os).pop(name, None)


class Library(ctypes.CDLL):
    def __init__(self, name, *arguments, **options):
        if name is None:
            raise TypeError("Windows has no library of the whole process")
        super().__init__(name, *arguments, **options)


ctypes.CDLL = Library

import seistool
from seistool.cli.main import main

for module in pkgutil.walk_packages(seistool.__path__, "seistool."):
    if not module.name.endswith("__main__"):
        __import__(module.name)
for line in sys.argv[1:]:
    sys.argv = ["seistool", *shlex.split(line)]
    try:
        main()
    except SystemExit as end:
        assert not end.code, line
"""
MODEL = "model --example marine --samples 300"
JOBS = [
    "--help",
    f"{MODEL} --angles 0:24:4 -o pz.sgy --emit reflection=r.sgy --emit reflectivity=p.sgy",
    f"{MODEL} --offsets 0:600:20 --emit pressure -o shot.su",
    "convert shot.su --kind pressure --c0 1500 -o shot.sgy",
    "clean shot.sgy -o shot.sgy",
    "demultiple shot.sgy -o primaries.sgy",
    "stack primaries.sgy -o stack.sgy",
    "taup shot.sgy --angles 0:10:5 --source line -o out.sgy",
    "decompose pz.sgy -o out.sgy",
    "marchenko pz.sgy --jobs 2 --shard 1/1 -o part.sgy",
    f"{MODEL} --sources 0:300:20 --receivers 0:300:20 --emit reflection -o line.sgy",
    "plane-marchenko line.sgy --angles 0 -o out.sgy",
    "model --example marine --emit velocity -o true.sgy",
    "migrate line.sgy --velocity-model true.sgy --zmax 300 -o out.sgy",
    "geometry shot.sgy --navigation fixes.csv --offsets 0:600:20 -o out.sgy",
    "merge part.sgy -o out.sgy",
    "compare out.sgy p.sgy",
    "invert r.sgy -o v.sgy",
    "envelope-sign r.sgy --method sparse -o wide.sgy",
    "strip wide.sgy -o out.sgy",
    "schur wide.sgy -o out.sgy",
    "envelope-sign p.sgy --method sparse -o out.sgy",
    "lois out.sgy -o out.sgy",
    "replace r.sgy --depth 250 --velocity-model v.sgy -o out.sgy",
    "timelapse r.sgy r.sgy -o out.sgy",
    "window pz.sgy --time 0:1 -o out.sgy",
    "sort pz.sgy --keys offset -o out.sgy",
    "info out.sgy",
    "plot v.sgy -o v.png",
    "quality shot.sgy primaries.sgy -o q.svg",
]


def test_every_command_runs_without_what_only_linux_has(tmp_path):
    assert {shlex.split(job)[0] for job in JOBS} >= set(COMMANDS)
    (tmp_path / "fixes.csv").write_text("ffid,x,y\n1,1000,500\n2,1025,500\n")
    done = subprocess.run(
        [sys.executable, "-c", HIDDEN, *JOBS],
        cwd=tmp_path,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=500,
    )
    assert done.returncode == 0, done.stderr[-2000:]
    assert (tmp_path / "q.svg").exists()
