"""Several MPI ranks, and the limits that a scheduler sets."""

import importlib.util
import os
import shutil

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from seistool import api
from seistool.errors import SeistoolError
from seistool.runtime import machine, parallel, scratch
from testbed.earths import misfit
from testbed.segy_files import BASE, parse, segy

MPIRUN = (
    "OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1 "
    "timeout 200 mpirun -n 2"
)
needs_mpi = pytest.mark.skipif(
    not (shutil.which("mpirun") and importlib.util.find_spec("mpi4py")),
    reason="needs mpirun and the mpi extra",
)


@needs_mpi
def test_two_ranks_write_the_file_that_one_process_does(shell):
    model = "seistool model --example marine --angles 0:40:0.05"
    done = shell(f"""{model} -o pz.sgy; seistool marchenko pz.sgy -o one.sgy 2> one.log
        {MPIRUN} {model} -o pz2.sgy; cmp pz.sgy pz2.sgy
        {MPIRUN} seistool marchenko pz.sgy -o two.sgy 2> two.log; cmp one.sgy two.sgy
        grep dead one.log; grep dead two.log""")
    serial, divided = done.stdout.splitlines()
    assert serial == divided


@needs_mpi
def test_ranks_share_a_line_and_divide_its_shots(shell, tmp_path):
    job = "seistool marchenko r.sgy --emit primaries"
    shell(f"""seistool model --example marine --emit reflection --samples 200 \\
          --sources 0:400:20 --receivers 0:400:20 -o r.sgy
        {job} -o one.sgy; {MPIRUN} {job} -o two.sgy""")
    assert misfit(*(api.read(tmp_path / name).samples for name in ("two.sgy", "one.sgy"))) < 1e-5


@needs_mpi
def test_a_rank_that_fails_ends_the_job(shell, tmp_path):
    pz = api.model(*api.read_model(api.example("marine"), angles=tuple(np.arange(0, 20, 0.05))))[
        "pz"
    ]
    api.write(
        tmp_path / "pz.sgy",
        pz.with_headers(trid=np.where(np.arange(len(pz)) == 600, 7, pz.headers["trid"])),
    )
    done = shell(f"{MPIRUN} seistool marchenko pz.sgy -o out.sgy", 1)
    assert "a trace here has 7" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["pz.sgy"]


def test_copies_that_mpi_cannot_join_are_refused(shell, tmp_path):
    (tmp_path / "mpi4py.py").write_text("raise ImportError")
    done = shell(
        "PYTHONPATH=. OMPI_COMM_WORLD_SIZE=4 seistool model --example marine -o out.sgy", 1
    )
    assert "mpi extra" in done.stderr and not (tmp_path / "out.sgy").exists()


def test_limits_of_the_container_and_the_scheduler(monkeypatch, tmp_path):
    monkeypatch.setattr(machine, "CONTROL_GROUPS", tmp_path)
    (tmp_path / "cpu.max").write_text("50000 100000\n")
    (tmp_path / "memory.max").write_text("123456789\n")
    assert (machine.cores.__wrapped__(), machine.memory.__wrapped__()) == (1, 123456789)
    (tmp_path / "cpu.max").write_text("max 100000\n")
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "100")
    assert (machine.cores.__wrapped__(), machine.memory.__wrapped__()) == (1, 100 << 20)


@pytest.mark.parametrize(
    ("files", "ranks", "own", "shared"),
    [
        ({"job/step/task_0/memory.max": "max", "job/step/memory.high": 600}, 1, 600, 600),
        ({"job/memory.high": 600, "job/memory.max": "max"}, 1, 600, 600),
        ({"job/memory.high": "max", "job/memory.max": 900}, 1, 900, 900),
        ({"job/memory.high": 600, "job/step/memory.max": 900}, 4, 150, 600),
        ({"memory/job/memory.limit_in_bytes": 800}, 4, 200, 800),
        ({"job/memory.max": 800, "job/step/task_0/memory.max": 100}, 4, 100, 100),
    ],
)
def test_ranks_divide_the_tightest_limit_on_memory(
    files, ranks, own, shared, monkeypatch, tmp_path
):
    for name, text in {**files, "cgroup": "0::/job/step/task_0"}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(machine, "CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setenv("OMPI_COMM_WORLD_LOCAL_SIZE", str(ranks))
    memory = machine.memory.__wrapped__
    assert (memory(), memory(is_shared=True)) == (own, shared)


@pytest.mark.parametrize("in_memory", [0, 1000])
@pytest.mark.parametrize("name", ["absent", "file"])
def test_a_scratch_folder_that_cannot_be_used_is_refused(name, in_memory, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("TMPDIR", str(tmp_path / name))
    with pytest.raises(SeistoolError, match=f"scratch folder .*{name}.*TMPDIR"):
        scratch.temporary_file(in_memory=in_memory)


def test_threads_do_not_multiply_and_few_items_are_held():
    taken = []

    def inspect(item):
        return (
            item,
            parallel.jobs(),
            max(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"),
        )

    with parallel.using_jobs(3):
        items = (taken.append(item) or item for item in range(40))
        for index, result in enumerate(parallel.ordered_map(inspect, items)):
            assert result == (index, 1, 1)
            assert len(taken) <= index + 6


@pytest.mark.parametrize(
    ("environment", "own", "launcher", "cores"),
    [
        ("OMPI_COMM_WORLD_LOCAL_SIZE=8", 8, 8, 1),
        ("OMPI_COMM_WORLD_LOCAL_SIZE=8", 16, 128, 16),
        ("OMPI_COMM_WORLD_LOCAL_SIZE=8", 64, 128, 16),
        ("MPI_LOCALNRANKS=8 SLURM_CPUS_ON_NODE=8", 128, 128, 1),
        ("SLURM_STEP_NUM_TASKS=8", 8, 8, 1),
        ("SLURM_STEP_NUM_TASKS=8 SLURM_STEP_NUM_NODES=4 SLURM_CPUS_ON_NODE=8", 8, 128, 4),
        ("SLURM_STEP_NUM_TASKS=2 SLURM_CPUS_PER_TASK=16 SLURM_CPUS_ON_NODE=32", 16, 16, 16),
        ("SLURM_NTASKS=8 SLURM_CPUS_ON_NODE=8", 8, 8, 8),
    ],
)
def test_ranks_divide_the_cores_of_their_job(
    environment, own, launcher, cores, monkeypatch, tmp_path
):
    monkeypatch.setattr(machine, "CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(os, "environ", dict(each.split("=") for each in environment.split()))
    monkeypatch.setattr(os, "cpu_count", lambda: 128)
    affinity = lambda process: range(launcher if process else own)  # noqa: E731
    monkeypatch.setattr(os, "sched_getaffinity", affinity, raising=False)
    assert machine.cores.__wrapped__() == cores


def test_srun_s_tasks_do_a_shard_each_with_no_mpi(shell, tmp_path):
    (tmp_path / "mpi4py.py").write_text("raise SystemExit('MPI was started')")
    (tmp_path / "in.sgy").write_bytes(segy())
    done = shell("""export SLURM_STEP_NUM_TASKS=4 PYTHONPATH=.:${PYTHONPATH-}
        seistool convert in.sgy --shard 2/4 | seistool convert -o 2.sgy
        seistool convert -o all.sgy < in.sgy || true""")
    np.testing.assert_array_equal(api.read(tmp_path / "2.sgy").samples, BASE[2:4])
    assert "cannot share standard input" in done.stderr and not (tmp_path / "all.sgy").exists()


RANK = """
import numpy as np
from seistool.runtime import machine, ranks
from seistool.segy import reader
from seistool.streaming.runner import Runner
from seistool.streaming.source import open_source

ranks.join()
reader.BLOCK_SAMPLES = 1000
for name, by in (("adjacent", "traces"), ("apart", "traces"), ("adjacent", "gathers")):
    source, reread = open_source(f"{name}.sgy"), []
    source.apply(lambda block: reread.extend(block.headers["tracl"]) or block)

    def work(task):
        assert 2 * (task.headers["trid"] == 11).sum() == len(task)
        assert by == "traces" or len(task) == 40
        return {"traces": task}

    Runner((("traces", f"{name}-{by}.sgy"),)).stream(source, work, by=by)
    if (name, by) == ("adjacent", "traces"):
        assert len(set(reread)) <= 200 / 2 + 8

if machine.memory() > 8 << 30:
    if ranks.is_first():
        (large,) = ranks.receive_all(1)
        assert (len(large), large[-1]) == (2**31 + 8, 7)
    else:
        large = np.zeros(2**31 + 8, np.uint8)
        large[-1] = 7
        ranks.send_all([large])
"""


@needs_mpi
def test_ranks_read_their_own_parts_and_send_results_of_any_size(shell, tmp_path):
    rows = np.arange(200)
    traces = parse(segy(np.tile(BASE, (25, 1)) + rows[:, None])).with_headers(
        fldr=rows // 40, offset=rows // 2, trid=11 + rows % 2
    )
    api.write(tmp_path / "adjacent.sgy", traces)
    api.write(tmp_path / "apart.sgy", traces.select(np.lexsort((rows % 2, rows // 40))))
    (tmp_path / "rank.py").write_text(RANK)
    shell(f"""{MPIRUN} python -m mpi4py rank.py
        for each in *-*.sgy; do cmp $each ${{each%-*}}.sgy; done""")


@needs_mpi
def test_ranks_with_commands_of_their_own_work_alone(shell, tmp_path):
    for rank in (0, 1):
        (tmp_path / f"{rank}.sgy").write_bytes(segy(BASE + rank))
    job = "seistool convert"
    shell(f"{MPIRUN.replace('-n 2', '-n 1')} {job} 0.sgy -o 0.su : -n 1 {job} 1.sgy -o 1.su")
    for rank in (0, 1):
        np.testing.assert_array_equal(api.read(tmp_path / f"{rank}.su").samples, BASE + rank)
