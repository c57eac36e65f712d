"""Memory limits of containers and schedulers, from made-up files."""

import sys
from functools import partial

import pytest

import qiskit_permcirc as pc
from qiskit_permcirc.support import memory
from qiskit_permcirc.support.control_groups import room_in_groups

TASK = "slurm/job_7/step_0/task_0"
V1 = "36 32 0:33 {} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory"
V2 = "42 32 0:39 {} /sys/fs/cgroup rw shared:9 - cgroup2 cgroup2 rw,nsdelegate"


def system(root, groups, mounts, files):
    files = files | {"/proc/self/cgroup": groups, "/proc/self/mountinfo": mounts}
    for name, content in files.items():
        path = root / (name[1:] if name.startswith("/") else f"sys/fs/cgroup/{name}")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{content}\n")
    return root


@pytest.mark.parametrize("limited", [".", "slurm", "slurm/job_7", TASK])
@pytest.mark.parametrize("version", [1, 2])
def test_the_tightest_limit_of_any_ancestor_counts(version, limited, tmp_path):
    groups, mounts, name, none = {
        1: (f"5:cpu:/\n4:memory:/{TASK}\n0::/", V1, "memory/{}/memory.limit_in_bytes", 2**63),
        2: (f"0::/{TASK}", V2, "{}/memory.max", "max"),
    }[version]
    limits = {TASK: none, "slurm/job_7/step_0": 5000, "slurm/job_8": 1, limited: 1000}
    files = {name.format(group): limit for group, limit in limits.items()}
    assert room_in_groups(100, system(tmp_path, groups, mounts.format("/"), files)) == 900


@pytest.mark.parametrize(
    ("groups", "mounts", "files"),
    [
        ("0::/box/job", V2.format("/box"), {"job/memory.max": 1000}),
        ("0::/../elsewhere", V2.format("/"), {"memory.max": 1000}),
        ("", "", {"memory.max": 1000}),
        (
            "3:cpu,memory:/a:b",
            r"1 2 0:3 / /my\040groups rw - cgroup none rw,cpu,memory",
            {"/my groups/a:b/memory.limit_in_bytes": 1000},
        ),
        (
            "4:memory:/box",
            V1.format("/box"),
            {
                "memory/memory.limit_in_bytes": 2**63,
                "memory/memory.stat": "hierarchical_memory_limit 1000",
            },
        ),
    ],
    ids=["branch", "namespace", "no proc", "other mount", "hidden ancestor"],
)
def test_other_layouts(groups, mounts, files, tmp_path):
    assert room_in_groups(100, system(tmp_path, groups, mounts, files)) == 900


def test_other_tasks_count_and_cached_files_do_not(tmp_path):
    files = {
        "slurm/memory.max": 1000,
        "slurm/memory.current": 990,
        "slurm/memory.stat": "anon 400\nactive_file 90\ninactive_file 500",
    }
    assert room_in_groups(100, system(tmp_path, f"0::/{TASK}", V2.format("/"), files)) == 600


def test_no_groups_no_limit(tmp_path):
    assert room_in_groups(100, tmp_path) == sys.maxsize


def test_a_run_over_the_limit_is_refused(tmp_path, monkeypatch):
    system(tmp_path, f"0::/{TASK}", V2.format("/"), {"slurm/job_7/memory.max": 10**8})
    monkeypatch.setattr(memory, "room_in_groups", partial(room_in_groups, root=tmp_path))
    with pytest.raises(MemoryError):
        pc.simulate(pc.AllToAllEnsemble(24), pc.states.ghz(), depths=1, samples=2, engine="direct")
