"""How many cores, and how much memory, this process may use."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

# By version: the files that hold a limit, the one that holds the usage, and the entries of
# memory.stat for the file cache, which counts as used but gives way.
_FILES = {
    1: (["memory.limit_in_bytes"], "memory.usage_in_bytes", "total_"),
    2: (["memory.max", "memory.high"], "memory.current", ""),
}


def available_memory(root: Path = Path("/")) -> float:
    """In bytes, within the limits that SLURM, systemd or a container set on our control group."""
    import psutil

    rooms = [room for version, folder in _groups(root) for room in _rooms(version, folder)]
    return min([psutil.virtual_memory().available, *rooms])


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text("utf-8", "surrogateescape").splitlines()
    except OSError:
        return []


def _groups(root: Path) -> Iterator[tuple[int, Path]]:
    """The folders of the process's own groups and of all their ancestors."""
    own = {1: PurePosixPath("/"), 2: PurePosixPath("/")}
    for line in _lines(root / "proc/self/cgroup"):
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "memory" in controllers.split(","):
            own[1 if controllers else 2] = PurePosixPath(path)
    for version, top, mount in _mounts(root):
        # A container sees its own group as the top, under whatever name the host has for it.
        group = own[version]
        below = group.relative_to(top) if group.is_relative_to(top) else PurePosixPath()
        yield from ((version, root / mount.lstrip("/") / part) for part in (below, *below.parents))


def _mounts(root: Path) -> list[tuple[int, str, str]]:
    """Each hierarchy's version, the group at its top, and where it is mounted."""
    found = []
    for line in _lines(root / "proc/self/mountinfo"):
        where, _, what = (part.split() for part in line.partition(" - "))
        if what[:1] == ["cgroup2"] or (what[:1] == ["cgroup"] and "memory" in what[-1].split(",")):
            found.append((2 if what[0] == "cgroup2" else 1, where[3], where[4]))
    return found or [(2, "/", "/sys/fs/cgroup"), (1, "/", "/sys/fs/cgroup/memory")]


def _rooms(version: int, folder: Path) -> Iterator[int]:
    limits, usage, prefix = _FILES[version]
    used = 0
    with suppress(OSError, ValueError):
        stat = dict(line.split() for line in _lines(folder / "memory.stat"))
        cache = sum(int(stat.get(f"{prefix}{kind}_file", 0)) for kind in ("active", "inactive"))
        used = max(int((folder / usage).read_bytes()) - cache, 0)
    for name in limits:
        with suppress(OSError, ValueError):  # "max" is no limit
            yield max(int((folder / name).read_bytes()) - used, 0)


def core_count() -> int:
    """Within the process's affinity and its container's quota."""
    import joblib

    return joblib.cpu_count()
