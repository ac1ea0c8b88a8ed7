"""A coder that is a pair of outside commands."""

import difflib
import inspect
import keyword
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, cast

import numpy as np

from iqmstudy.base.errors import IqmError
from iqmstudy.base.files import PathLike
from iqmstudy.base.names import counted, unknown
from iqmstudy.base.options import Positive, as_text, check_value, keyword_parameters
from iqmstudy.distortions import programs
from iqmstudy.distortions.coders import band_by_band
from iqmstudy.distortions.declaration import Coded, CoderFailed, check_bounds
from iqmstudy.distortions.guard import scratch_folder
from iqmstudy.distortions.registry import DISTORTIONS, Distortion
from iqmstudy.images import colour
from iqmstudy.images.reading import Source

_PLACES = ("input", "output", "level", "width", "height")

Command = Sequence[PathLike | float]


@dataclass(frozen=True)
class RoundTrip:
    """Encodes and decodes through files, whose paths are ours and absolute: never an option."""

    encode: tuple[str, ...]
    decode: tuple[str, ...]
    suffix: str
    format: str
    depth: int
    timeout: float
    files: tuple[str, ...]
    folder: Path
    contents: tuple[tuple[Path, str], ...] = ()
    """The digest of each program and file, as it was when the work began."""

    def pinned(self) -> "RoundTrip":
        files = [self.folder / Path(name).expanduser() for name in self.files]
        for command in (self.encode, self.decode):
            files += programs.files_behind(command, self.folder)
        files = programs.with_libraries(files, self.folder)
        return replace(self, contents=tuple((path, programs.digest(path)) for path in files))

    def __call__(self, image: np.ndarray, level: int | float, /, **options: Any) -> Coded:
        coded = band_by_band(image, lambda planes: self._code(planes, level, options))
        for path, digest in self.contents:
            if programs.digest(path) != digest:
                raise CoderFailed(f"{path} changed during the run. Run again to use the new one.")
        return coded

    def _code(self, image: np.ndarray, level: float, options: Mapping[str, Any]) -> Coded:
        white = 2**self.depth - 1
        samples = (image * (white / 255) + 0.5).astype(f"uint{self.depth}", order="C")
        kind = "pgm" if self.format == "ppm" and image.ndim == 2 else self.format
        values = {"level": as_text(level), "height": str(len(image)), "width": str(image.shape[1])}
        values |= {name: as_text(value) for name, value in options.items()}
        with scratch_folder() as scratch:
            names = f"image.{kind}", f"coded{self.suffix}", f"decoded.{kind}"
            source, coded, decoded = (scratch / name for name in names)
            source.write_bytes(_image_file(samples, kind))
            self._run(self.encode, values, source, coded)
            bits = 8 * coded.stat().st_size
            source.unlink(missing_ok=True)  # the decoder gets only the bits that were counted
            account = self._run(self.decode, values, coded, decoded)
            try:
                return Coded(_like(image, Source("the decoded image", decoded)), bits)
            except IqmError as error:
                raise CoderFailed(f"{error}\n{account}") from error

    def _run(self, command: Sequence[str], values: dict[str, str], source: Path, made: Path) -> str:
        named = programs.places(command)
        account = programs.run_program(
            programs.filled(command, values | {"input": str(source), "output": str(made)}),
            self.folder,
            self.timeout,
            stdin=None if "input" in named else source,
            stdout=None if "output" in named else made,
        )
        if not (made.is_file() and made.stat().st_size):
            where = "{output}" if "output" in named else "standard output, and has no {output}"
            raise CoderFailed(f"it wrote nothing to {where}.\n{account}")
        return account


def _image_file(samples: np.ndarray, kind: str) -> bytes:
    if kind == "png":
        import imagecodecs

        return bytes(imagecodecs.png_encode(samples, level=1))
    height, width = samples.shape[:2]
    header = f"P{5 if kind == 'pgm' else 6}\n{width} {height}\n{np.iinfo(samples.dtype).max}\n"
    return header.encode() + samples.astype(samples.dtype.newbyteorder(">")).tobytes()


def _like(image: np.ndarray, source: Source) -> np.ndarray:
    """The decoded pixels in the bands of `image`. Many decoders give RGB for grey."""
    decoded = source.read()
    if decoded.samples.shape[:2] != image.shape[:2]:
        size = f"{image.shape[1]}x{image.shape[0]}"
        raise IqmError(f"the decoded image is {decoded.size_text}, not {size}.")
    pixels = decoded.pixels()
    if pixels.shape == image.shape:
        return pixels
    if image.ndim == 2 and decoded.bands == 3:
        return colour.luma(decoded.samples, "full", rounded=False)
    if decoded.bands == 1 and (image == image[..., :1]).all():
        return np.dstack([pixels] * 3)
    bands = np.atleast_3d(image).shape[2]
    raise IqmError(f"the decoded image has {counted(decoded.bands, 'band')}, not {bands}.")


class CommandCoder(Distortion):
    """A coder whose work is done by outside programs."""

    @property
    def trip(self) -> RoundTrip:
        return cast(RoundTrip, self.function)

    @property
    def built_in(self) -> bool:
        return False

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """Any other place in its commands is an option, which has no default."""
        names = sorted(programs.places(self.trip.encode + self.trip.decode) - set(_PLACES))
        kind = inspect.Parameter.KEYWORD_ONLY
        return {name: inspect.Parameter(name, kind, annotation=Any) for name in names}

    def pinned(self) -> "CommandCoder":
        return replace(self, function=self.trip.pinned())

    @property
    def fingerprint(self) -> str:
        trip = self.trip
        how = trip.encode, trip.decode, trip.suffix, trip.format, trip.depth
        return f"{self.name} v{self.version} {how} {[digest for _, digest in trip.contents]}"

    @property
    def summary(self) -> str:
        return f"Runs {programs.shown(self.trip.encode)}"

    def settings(self) -> dict[str, Any]:
        trip = self.trip
        names = "encode", "decode", "suffix", "format", "depth"
        digests = {str(path): digest for path, digest in trip.contents}
        return {name: getattr(trip, name) for name in names} | {"sha256": digests}


def coder(
    name: str,
    encode: Command,
    decode: Command,
    *,
    levels: Sequence[float] = (),
    bounds: Sequence[float] | None = None,
    targets_rate: bool = False,
    suffix: str = ".bin",
    format: Literal["png", "ppm"] = "png",
    depth: Literal[8, 16] = 8,
    timeout: float = 600,
    files: Sequence[PathLike] = (),
    folder: PathLike = ".",
    version: int = 1,
) -> Distortion:
    """Declare an external coder (codec) by its commands for encoding and decoding.

    Stored scores are discarded when a command changes, or the content of its program, of a file
    that it names, or (on Linux) of a shared library that it loads.

    Parameters
    ----------
    name
        The coder's name among a study's distortions.
    encode, decode
        Lists of arguments, run without a shell. {input}, {output}, {level}, {width} and {height}
        are filled in. Without {input} or {output}, standard input or output is used. Any other
        {name} is an option, for which a study gives a value or a list.
    levels
        The settings that a study uses unless it is given others.
    bounds
        The lowest and highest setting that a search for a rate may try; by default those of
        `levels`. If both are integers, only integers are tried.
    targets_rate
        Whether the level is a rate in bits per pixel.
    suffix
        The suffix of the coded file.
    format, depth
        The file format and bit depth of the encoder's input. The decoder may write any format that
        iqmstudy can read.
    timeout
        The time limit for one command, in seconds.
    files
        Other files that affect the result, such as the program behind a wrapper script.
    folder
        The folder in which the commands run, and from which relative paths start.
    version
        Raise it to discard stored scores.

    Returns
    -------
    Distortion
        The coder. `distort` and `Study` take it, or its name.

    Examples
    --------
    >>> import sys
    >>> copy = [sys.executable, "-Sc", "import shutil, sys; shutil.copy(*sys.argv[1:3])"]
    >>> copy += ["{input}", "{output}"]
    >>> lossless = iqm.coder("copy", [*copy, "{level}"], copy, levels=[1])
    >>> iqm.score("reference.png", iqm.distort("reference.png", lossless, 1), "D1")
    0.0
    """
    settings = {key: value for key, value in locals().items() if key != "name"}
    declared = command_coder(name, settings)
    DISTORTIONS.add(name, declared, built_in=False)
    return declared


def command_coder(name: str, settings: Any) -> CommandCoder:
    """From the arguments of `coder` by name, as a study file has them. Nothing is run yet."""
    keys = keyword_parameters(coder, after=1)
    if not isinstance(settings, Mapping) or not {"encode", "decode"} <= settings.keys():
        raise IqmError(f"The coder {name} needs the commands encode and decode.")
    for key in settings.keys() - keys:
        raise unknown(f"setting of the coder {name}:", key, keys)
    given = {key: parameter.default for key, parameter in keys.items()} | dict(settings)

    def checked(key: str, kind: Any = None) -> Any:
        return check_value(f"The {key} of {name}", kind or keys[key].annotation, given[key])

    encode, decode = (_command(name, key, given[key]) for key in ("encode", "decode"))
    if "level" not in programs.places(encode + decode):
        raise IqmError(
            f"The commands of {name} have no {{level}}, so all levels would give the same image."
        )
    if not re.fullmatch(r"\.?\w[\w.-]*", checked("suffix")):
        raise IqmError(f"The suffix of {name} must be like '.webp', not {given['suffix']!r}.")
    trip = RoundTrip(
        encode,
        decode,
        "." + given["suffix"].lstrip("."),
        checked("format"),
        checked("depth"),
        checked("timeout", Positive),
        tuple(map(str, checked("files", list[Path]))),
        checked("folder", Path).expanduser().absolute(),
    )
    levels, by_rate = tuple(checked("levels", list[int | float])), checked("targets_rate")
    bounds = check_bounds(name, given["bounds"])
    return CommandCoder(trip, name, levels, None, by_rate, checked("version"), bounds, True)


def _command(coder: str, key: str, given: Any) -> tuple[str, ...]:
    is_list = isinstance(given, list | tuple) and given
    if not is_list or not all(isinstance(a, str | os.PathLike | int | float) for a in given):
        raise IqmError(
            f"No shell is involved, so {key} of {coder} must be a list of arguments, such as "
            '["cwebp", "-q", "{level}", "{input}", "-o", "{output}"].'
        )
    command = tuple(os.fspath(a) if isinstance(a, os.PathLike) else as_text(a) for a in given)
    if programs.places(command[:1]) or "\0" in "".join(command):
        raise IqmError(f"{key} of {coder} must start with a program's name, and hold only text.")
    for place in programs.places(command) - set(_PLACES):
        is_misspelt = difflib.get_close_matches(place.lower(), _PLACES, cutoff=0.8)
        if is_misspelt or not place.isidentifier() or keyword.iskeyword(place):
            valid = [f"{{{name}}}" for name in _PLACES]
            raise IqmError(f"{key} of {coder}: {unknown('place', f'{{{place}}}', valid)}")
    return command
