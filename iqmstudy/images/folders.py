"""Finding the images in a folder, and pairing them by name."""

import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.files import PRIVATE_FOLDER
from iqmstudy.base.names import counted, listing
from iqmstudy.base.notes import NoteType

LOSSLESS_SUFFIXES = frozenset(
    {".png", ".bmp", ".tif", ".tiff", ".ppm", ".pgm", ".pbm", ".pnm", ".npy"}
    | {".webp", ".jp2", ".j2k", ".j2c"}
)
SUFFIXES = LOSSLESS_SUFFIXES | {".jpg", ".jpeg", ".jfif", ".gif", ".avif", ".jxl"}
_UNREADABLE_SUFFIXES = {".heic", ".heif", ".exr", ".psd", ".tga", ".dng", ".cr2", ".nef"}
_SCIENTIFIC_SUFFIXES = (".dcm", ".dicom", ".nii", ".nii.gz", ".nrrd", ".mrc", ".fits")

_REFERENCE_WORD = "(?:gt|hr|hq|ref|reference|orig|original|clean|target|truth)"
_REFERENCE_MARK = re.compile(rf"^{_REFERENCE_WORD}[-_. ]+|[-_. ]+{_REFERENCE_WORD}$", re.IGNORECASE)
_SMALL_INPUT = "lr(?:bi|bd|dn)?"
_INNER_MARK = re.compile(rf"[-_. ]+{_REFERENCE_WORD}(?=[-_. ]|x\d)", re.IGNORECASE)
_SCALE = re.compile(r"(?:[-_. ]+|(?<=\d)|(?<=[hl]r)|(?<=gt))x(\d+)(?![^\W_])", re.IGNORECASE)
_NAME_STARTS = re.compile(r"(?<=[-_ ])(?=[^-_ ])")
# Never inside a number or a word, so 1 is not in 10 or 1.5, nor cat in cats. But x4 is a word.
_NAME_ENDS = re.compile(
    r"(?=[-_ (@+,])|(?<!\d)(?=\.)|(?=\.\D)|(?<=\d)(?=[^\W\d])|(?=[xX]\d+(?![^\W_]))|$"
)

UNREADABLE_FORMATS = NoteType(
    "unreadable_formats",
    "These images in {folder} were skipped, because their formats cannot be read: {files}.{advice}",
)
_PASS_ARRAYS = " Read medical and scientific formats in Python, and pass the arrays."


def find_images(folder: Path) -> dict[str, Path]:
    """Every image at any depth, by its name relative to the folder, in order of name."""
    if not folder.is_dir():
        raise IqmError(f"{folder} is not a folder.")
    found, unreadable, visited = {}, [], set()
    for parent, children, files in os.walk(folder, followlinks=True, onerror=_refuse):
        here = Path(parent)
        # Our own figures are no test images, and a link may lead round in a circle.
        if (here != folder and PRIVATE_FOLDER in children) or here.resolve() in visited:
            children.clear()
            continue
        visited.add(here.resolve())
        passed_over = {"__MACOSX", "@eaDir"} | (
            {"figures"} if PRIVATE_FOLDER in children else set()
        )
        children[:] = sorted(c for c in children if c[0] != "." and c not in passed_over)
        for path in (here / file for file in files if not file.startswith(".")):
            if path.suffix.lower() in SUFFIXES:
                found[printable(path.relative_to(folder).as_posix())] = path
            elif path.suffix.lower() in _UNREADABLE_SUFFIXES or _is_scientific(path.name):
                unreadable.append(printable(path.name))
    if unreadable:
        advice = _PASS_ARRAYS if any(map(_is_scientific, unreadable)) else ""
        warn(UNREADABLE_FORMATS(folder=folder, files=listing(unreadable), advice=advice))
    return dict(sorted(found.items()))


def _is_scientific(name: str) -> bool:
    return name.lower().endswith(_SCIENTIFIC_SUFFIXES)


def _refuse(error: OSError) -> None:
    raise IqmError(f"Cannot list {error.filename}: {error.strerror}.")


def printable(name: str) -> str:
    """A file name as proper text, whatever the locale made of its bytes."""
    return name.encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")


def loose_name(name: str) -> str:
    """A relative path less what copying and converting change: case, slashes and the suffix."""
    path = PurePosixPath(unicodedata.normalize("NFC", name).replace("\\", "/").casefold())
    return str(path.with_suffix("") if path.suffix in SUFFIXES else path)


def by_loose_name(names: Iterable[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[loose_name(name)].append(name)
    return dict(groups)


class Match(NamedTuple):
    """The reference that a file's name stands for, and what else is in that name."""

    reference: str
    before: str = ""
    after: str = ""

    @property
    def tag(self) -> str:
        return "_".join(filter(None, (part.strip("-_. ") for part in (self.before, self.after))))

    @property
    def pattern(self) -> str:
        return f"{self.before}NAME{self.after}"


def _split(name: str) -> tuple[str, str]:
    """The folder, without case, and the stem."""
    path = PurePosixPath(unicodedata.normalize("NFC", name).replace("\\", "/"))
    return str(path.parent).casefold(), path.stem


def is_marked_as_reference(name: str) -> bool:
    """As `0001_gt.png`, `HR_0001.png` and `baby_HR_x4.png` are."""
    return bool(_REFERENCE_MARK.search(_SCALE.sub("", _split(name)[1])))


def inputs_among(references: Collection[str], *, only_small: bool = False) -> list[str]:
    """Such as `baby_LR.png` beside `baby_HR.png` or `baby.png`: what a method starts from.

    `only_small` is for a folder that holds outputs too, where `baby_noisy.png` may be a baseline.
    """
    words = _SMALL_INPUT if only_small else f"{_SMALL_INPUT}|lq|noisy|input"
    mark = re.compile(rf"(?<![^\W_])({words})(?![^\W_])", re.IGNORECASE)
    marked = {name for name in references if mark.search(_SCALE.sub("", _split(name)[1]))}
    matches = match_names((name for name in references if name not in marked), sorted(marked))
    return [
        name
        for name, fits in matches.items()
        if any(mark.fullmatch(_SCALE.sub("", f"_{match.tag}").strip("_")) for match in fits)
    ]


def passed_over(inputs: Sequence[str]) -> str:
    return f"Skipped {counted(len(inputs), 'input')} among the references: {listing(inputs)}."


def _readings(stem: str) -> Iterator[tuple[str, str, str]]:
    """Every way to read a stem as a name with words before and after it."""
    starts = [place.start() for place in _NAME_STARTS.finditer(stem)] if stem[:1].isalpha() else []
    ends = dict.fromkeys(place.start() for place in _NAME_ENDS.finditer(stem))
    for start in (0, *starts):
        yield from ((stem[:start], stem[start:end], stem[end:]) for end in ends if end > start)


def _around_mark(stem: str) -> tuple[str, str] | None:
    """What a marked name has before and after its mark, less its scale: `a_GT_01`, `a_HR_x4`."""
    bare = _SCALE.sub("", stem).casefold()
    if _REFERENCE_MARK.search(bare):
        return _REFERENCE_MARK.sub("", bare), ""
    head, *tail = _INNER_MARK.split(bare, maxsplit=1)
    return (head, tail[0].strip("-_. ")) if tail else None


def _fits_around(
    stem: str, by_tail: Mapping[str, list[str]], before: str, after: str
) -> Iterator[Match]:
    """The references of one head whose tail is in `after`, and whose scale is not another."""
    rests = {"": after} | {
        tail.casefold(): left.removeprefix("NAME").rstrip("-_. ") + right
        for left, tail, right in _readings(f"NAME{after}")
        if left
    }
    for tail, rest in rests.items():
        for reference in by_tail.get(tail, ()):
            scales = [set(_SCALE.findall(text)) for text in (stem, _split(reference)[1])]
            if not all(scales) or scales[0] == scales[1]:
                yield Match(reference, before, rest)


def match_names(references: Iterable[str], names: Iterable[str]) -> dict[str, list[Match]]:
    """For each name, the references that fit it best: one, none, or several if it is ambiguous.

    The same name fits best, then the same loose name, then the name with words around it. Where
    that can be read in several ways, the words that most files share decide.
    """
    exact = dict.fromkeys(references)
    alike, by_stem = by_loose_name(exact), defaultdict(list)
    by_head: dict[tuple[str, str], dict[str, list[str]]] = defaultdict(dict)
    all_in_classes = all("/" in name for name in exact)
    for reference in exact:
        folder, stem = _split(reference)
        for place in (folder, ".") if all_in_classes else (folder,):
            for key in {stem.casefold(), _REFERENCE_MARK.sub("", stem).casefold()}:
                by_stem[place, key].append(reference)
            if parts := _around_mark(stem):
                by_head[place, parts[0]].setdefault(parts[1], []).append(reference)
    found = {}
    for name in names:
        folder, stem = _split(name)
        same = [name] if name in exact else alike.get(loose_name(name), [])
        found[name] = [Match(reference) for reference in same] or [
            Match(reference, before, after)
            for before, core, after in _readings(stem)
            for reference in by_stem.get((folder, core.casefold()), ())
        ]
        found[name] = found[name] or [
            match
            for before, core, after in _readings(stem)
            if (by_tail := by_head.get((folder, core.casefold())))
            for match in _fits_around(stem, by_tail, before, after)
        ]
    shared = Counter(p for fits in found.values() for p in {m.pattern.casefold() for m in fits})
    for name, fits in found.items():
        support = [shared[m.pattern.casefold()] if m.tag else len(found) + 1 for m in fits]
        best = {m.reference: m for m, n in zip(fits, support, strict=True) if n == max(support)}
        found[name] = list(best.values())
    return found


def sure_matches(matches: Mapping[str, list[Match]]) -> dict[str, Match]:
    """The unambiguous ones. A file of the reference's own name keeps out those with more words."""
    sure = {name: fits[0] for name, fits in matches.items() if len(fits) == 1}
    taken = {match.reference for match in sure.values() if not match.tag}
    return {name: m for name, m in sure.items() if not (m.tag and m.reference in taken)}


def describe_matches(matches: Mapping[str, Match]) -> str:
    """How names that differ were paired, with an example of each way; empty if none differ."""
    ways = defaultdict(list)
    for name, match in matches.items():
        if loose_name(name) != loose_name(match.reference):
            ways[match.pattern].append(f"{name} with {match.reference}")
    return listing(
        [
            f"{first} and {counted(len(others), 'other')} alike" if others else first
            for first, *others in ways.values()
        ]
    )


class Pairing(NamedTuple):
    pairs: dict[str, tuple[Path, Path]]
    unpaired: list[Path]
    assumed: str = ""
    """Sentences on the pairs whose names differ and on inputs, for the user to check."""


def pair_folders(references: Path, distorted: Path) -> Pairing:
    """Each distorted image with the one reference that its name stands for."""
    left, right = find_images(references), find_images(distorted)
    inputs = inputs_among(left)
    for name in inputs:
        del left[name]
    matches = sure_matches(match_names(left, right))
    pairs = {name: (left[match.reference], right[name]) for name, match in matches.items()}
    used = {path for pair in pairs.values() for path in pair}
    unpaired = [path for path in (*left.values(), *right.values()) if path not in used]
    sentences = [f"Paired {ways}."] if (ways := describe_matches(matches)) else []
    if inputs:
        sentences.append(passed_over(inputs))
    return Pairing(pairs, unpaired, " ".join(sentences))
