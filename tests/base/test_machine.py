"""Memory limits, on made-up copies of /proc and /sys."""

import pytest

from iqmstudy.base.machine import available_memory

V2 = "30 24 0:26 {} /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw\n"
V1 = "35 24 0:31 {} /sys/fs/cgroup/memory rw shared:9 - cgroup cgroup rw,memory\n"
JOB = "system.slice/slurmstepd.scope/job_7"

CASES = {
    "SLURM limits an ancestor": (
        f"0::/{JOB}/step_0/user\n",
        V2.format("/"),
        {f"{JOB}/step_0/user/memory.max": "max", f"{JOB}/memory.max": 3000},
    ),
    "systemd's soft limit is the lower": (
        "0::/user.slice/a:b.scope\n",
        V2.format("/"),
        {"user.slice/a:b.scope/memory.high": 3000, "user.slice/memory.max": 9000},
    ),
    "version 1 beside an empty version 2": (
        "5:cpu,cpuacct:/other\n4:memory:/slurm/job_7/step_0\n0::/\n",
        V1.format("/") + V2.format("/").replace("/cgroup ", "/cgroup/unified "),
        {
            "memory/memory.limit_in_bytes": 2**63 - 4096,
            "memory/slurm/job_7/memory.limit_in_bytes": 3000,
            "memory/other/memory.limit_in_bytes": 5,
        },
    ),
    "a container that knows the host's name for it": (
        "4:memory:/docker/abc\n",
        V1.format("/docker/abc"),
        {"memory/memory.limit_in_bytes": 3000},
    ),
    "no /proc": ("", "", {"memory.max": 3000}),
    "what is in use counts, but not the file cache": (
        "0::/job\n",
        V2.format("/"),
        {
            "job/memory.max": 4000,
            "job/memory.current": 3500,
            "job/memory.stat": "anon 1000\nactive_file 500\ninactive_file 2000",
        },
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_tightest_limit_above_the_process_holds(case, tmp_path):
    groups, mounts, limits = CASES[case]
    files = {f"sys/fs/cgroup/{name}": f"{value}\n" for name, value in limits.items()}
    for name, text in (files | {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts}).items():
        if text:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
    assert available_memory(tmp_path) == 3000


def test_without_a_limit_it_is_the_machines(tmp_path):
    assert available_memory(tmp_path) > 1e7
