"""The outputs of several methods, found and paired with their references."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from iqmstudy.base.errors import IqmError
from iqmstudy.base.files import PathLike
from iqmstudy.base.names import counted, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.images.folders import (
    Match,
    describe_matches,
    find_images,
    inputs_among,
    is_marked_as_reference,
    match_names,
    passed_over,
    printable,
    sure_matches,
)

Methods = PathLike | Iterable[PathLike] | Mapping[str, PathLike]
Files = dict[str, Path]

OUTPUTS_MISSING = NoteType(
    "outputs_missing",
    "Only {shared} of the {total} images are used, because every method needs an output for each: "
    "{lacks}.",
)
FILES_UNUSED = NoteType("files_unused", "These files were left out: {files}.")


class Paired(NamedTuple):
    """A row of the pairing. An empty `remark` means that the pair is used."""

    method: str
    image: str
    file: str
    remark: str = ""


@dataclass(frozen=True)
class Outputs:
    references: Files
    """By name, those images for which every method has an output."""
    methods: dict[str, Files]
    """Each method's outputs, by the names of `references`."""
    pairing: list[Paired]
    """Every file, and every output that is missing."""
    assumed: list[str]
    """How names that differ were paired."""
    notes: list[str]
    """What was left out."""


@dataclass
class _Method:
    files: Files = field(default_factory=dict)
    matches: dict[str, Match] = field(default_factory=dict)  # one to a reference
    refused: list[Paired] = field(default_factory=list)

    @property
    def outputs(self) -> Files:
        return {match.reference: self.files[name] for name, match in self.matches.items()}


def find_outputs(references: PathLike, methods: Methods, *, fewest: int = 2) -> Outputs:
    """`methods` are folders, in a list or by name; or one folder that holds them all.

    That one has a subfolder for each method, or names such as `0001_methodA.png`. It is an error
    to find fewer than `fewest` methods.
    """
    home = Path(references).expanduser()
    if hasattr(methods, "to_dict") and all(isinstance(name, str) for name in methods.to_dict()):
        methods = methods.to_dict()  # a Series by name
    folders = _named_folders(methods, home)
    originals, inputs = _references(home, list(folders.values()))
    files = {name: _files(folder, originals | inputs) for name, folder in folders.items()}
    strays: list[Paired] = []
    if len(folders) == 1 and not isinstance(methods, Mapping):
        found, strays = _methods_within(*files.popitem(), originals)
    else:
        found = {name: _one_each(originals, own) for name, own in files.items()}
    for name, method in found.items():
        if not method.matches:
            cause = "its folder has no images"
            if method.refused:
                cause = f"{method.refused[0].file} {method.refused[0].remark}"
            raise IqmError(
                f"No output of {name} pairs with a reference in {home}, such as "
                f"{next(iter(originals))}: {cause}."
            )
    if len(found) < fewest:
        raise IqmError(
            f"Found {counted(len(found), 'method')} ({listing(list(found)) or 'none'}), and "
            f"{fewest} are needed. Give a folder for each method, a folder of such folders, or a "
            "folder with names such as 0001_methodA.png. To score one method, use compare."
        )
    outputs = _shared(originals, found, strays)
    if inputs:
        outputs.notes.append(passed_over(list(inputs)))
        outputs.pairing.extend(
            Paired("", "", printable(str(path)), "is an input") for path in inputs.values()
        )
    return outputs


def _named_folders(methods: Methods, references: Path) -> dict[str, Path]:
    named = isinstance(methods, Mapping)
    given = [methods] if isinstance(methods, str | os.PathLike) else methods
    listed = list(given.values() if isinstance(given, Mapping) else given)
    if not listed or not all(isinstance(folder, str | os.PathLike) for folder in listed):
        raise IqmError("Give the methods as folders, or as a dict from a name to a folder.")
    paths = [Path(folder).expanduser() for folder in listed]
    if named:
        return dict(zip(map(str, given), paths, strict=True))
    if len(paths) > 1:  # results/* may take in the references
        paths = [path for path in paths if path.resolve() != references.resolve()] or paths[:1]
    parts = [Path(os.path.abspath(path)).parts for path in paths]  # noqa: PTH100, a link keeps its name
    if len(set(parts)) < len(parts):
        raise IqmError(f"{paths[[parts.count(p) > 1 for p in parts].index(True)]} is given twice.")
    while len(parts) > 1 and len({part[-1:] for part in parts}) == 1:  # a/out and b/out
        parts = [part[:-1] for part in parts]
    depth = 1
    while len({part[-depth:] for part in parts}) < len(parts):
        depth += 1
    return {printable("/".join(p[-depth:])): path for p, path in zip(parts, paths, strict=True)}


def _references(home: Path, folders: list[Path]) -> tuple[Files, Files]:
    """The images in `home`, less any outputs that lie among them; and apart, any inputs."""
    images = find_images(home)
    has_outputs = home.resolve() in (folder.resolve() for folder in folders)
    inputs = {name: images.pop(name) for name in inputs_among(images, only_small=has_outputs)}
    for folder in (folder.resolve() for folder in folders):
        if folder == home.resolve() and len(folders) == 1:
            marked = {name: path for name, path in images.items() if is_marked_as_reference(name)}
            images = marked or _with_shortest_names(images)
        elif folder != home.resolve() and folder.is_relative_to(home.resolve()):
            inside = printable(folder.relative_to(home.resolve()).as_posix()) + "/"
            images = {name: path for name, path in images.items() if not name.startswith(inside)}
    if not images:
        raise IqmError(f"There are no reference images in {home}.")
    return images, inputs


def _with_shortest_names(images: Files) -> Files:
    """Of 1.png, 1_a.png and 1_b.png, the first."""
    kept: Files = {}
    for length in sorted({len(Path(name).stem) for name in images}):
        names = [name for name in images if len(Path(name).stem) == length]
        kept |= {name: images[name] for name, fits in match_names(kept, names).items() if not fits}
    return dict(sorted(kept.items()))


def _files(folder: Path, references: Files) -> Files:
    """The images in a folder, less the references themselves unless there is nothing else."""
    images, own = find_images(folder), _places(references.values())
    others = {name: path for name, path in images.items() if not _places([path]) <= own}
    return others or images


def _places(paths: Iterable[Path]) -> set[Path]:
    return {path.parent.resolve() / path.name for path in paths}


def _refusal(fits: list[Match]) -> str:
    if len(fits) > 1:
        return f"could belong to {' or '.join(match.reference for match in fits[:3])}"
    return f"is one of several files for {fits[0].reference}" if fits else "has no reference"


def _one_each(references: Files, files: Files) -> _Method:
    return _settled(files, match_names(references, files))


def _settled(files: Files, matches: Mapping[str, list[Match]]) -> _Method:
    claims = defaultdict(list)
    for name, match in sure_matches(matches).items():
        claims[match.reference].append(name)
    kept = {names[0]: matches[names[0]][0] for names in claims.values() if len(names) == 1}
    refused = [
        Paired("", "", printable(str(files[name])), _refusal(fits))
        for name, fits in matches.items()
        if name not in kept
    ]
    return _Method(files, kept, refused)


def _methods_within(
    name: str, files: Files, references: Files
) -> tuple[dict[str, _Method], list[Paired]]:
    """By the words in the files' names or by subfolder, whichever pairs more files."""
    matches = match_names(references, files)
    by_tag: dict[str, dict[str, list[Match]]] = defaultdict(dict)
    by_folder: dict[str, Files] = defaultdict(dict)
    spelling: dict[str, str] = {}
    for file, fits in matches.items():
        if len(fits) == 1 and fits[0].tag and not is_marked_as_reference(file):
            by_tag[spelling.setdefault(fits[0].tag.casefold(), fits[0].tag)][file] = fits
        if "/" in file:
            top, _, rest = file.partition("/")
            by_folder[top][rest] = files[file]
    layouts = [
        {name: _settled(files, matches)},
        {tag: _settled(files, by_tag[tag]) for tag in sorted(by_tag)},
        {top: _one_each(references, inside) for top, inside in by_folder.items()},
    ]
    found = max(layouts, key=lambda layout: sum(len(m.matches) for m in layout.values()))
    if found is layouts[0]:
        return found, []
    # A subfolder in which no name fits, such as one of plots, is not a method.
    found = {key: m for key, m in found.items() if any(match_names(references, m.files).values())}
    seen = {printable(str(path)) for method in found.values() for path in method.outputs.values()}
    seen |= {row.file for method in found.values() for row in method.refused}
    strays = [
        Paired("", "", shown, "names no method" if len(fits) == 1 else _refusal(fits))
        for file, fits in matches.items()
        if (shown := printable(str(files[file]))) not in seen
    ]
    return found, strays


def _shared(references: Files, found: dict[str, _Method], strays: list[Paired]) -> Outputs:
    outputs = {name: method.outputs for name, method in found.items()}
    shared = {n: path for n, path in references.items() if all(n in o for o in outputs.values())}
    if not shared:
        having = [f"{name} has {listing(list(files), 3)}" for name, files in outputs.items()]
        raise IqmError(f"No image has an output from every method: {'; '.join(having)}.")
    pairing, assumed, lacks = [], [], []
    for name, method in found.items():
        for image in references:
            if path := outputs[name].get(image):
                remark = "" if image in shared else "another method lacks this image"
                pairing.append(Paired(name, image, printable(str(path)), remark))
            else:
                pairing.append(Paired(name, image, "", "no output"))
        strays = strays + [row._replace(method=name) for row in method.refused]
        if ways := describe_matches(method.matches):
            assumed.append(f"{name}: paired {ways}.")
        if missing := [image for image in references if image not in outputs[name]]:
            lacks.append(f"{name} has no output for {listing(missing)}")
    notes: list[str] = []
    if lacks:
        counts = {"shared": len(shared), "total": len(references)}
        notes.append(OUTPUTS_MISSING(lacks="; ".join(lacks), **counts))
    if strays:
        notes.append(FILES_UNUSED(files=listing([f"{row.file} ({row.remark})" for row in strays])))
    methods = {name: {image: files[image] for image in shared} for name, files in outputs.items()}
    return Outputs(shared, methods, pairing + strays, assumed, notes)
