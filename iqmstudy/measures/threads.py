"""Sharing the measures of one large pair among threads, without their memory adding up."""

import threading
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress

from iqmstudy.base.errors import NotApplicable
from iqmstudy.base.machine import available_memory
from iqmstudy.catalogue.measures import LISTED
from iqmstudy.images.image import Pair
from iqmstudy.measures.declaration import Selected

LARGE_PIXELS = 1_000_000  # below this, threads gain little

# The most that each module's measures hold at once beside the pair, in planes of floats.
# `python -m benchmarks.scaling planes` measures them.
PLANES = {
    "avcibas.pixel_difference": 7,
    "avcibas.correlation": 0,
    "avcibas.edge": 2,
    "avcibas.spectral": 4,
    "avcibas.context": 2,
    "avcibas.hvs": 4,
    "avcibas.hvs_browsing": 9,
    "avcibas.hvs_watson": 4,
    "classical.psnr": 0,
    "classical.eskicioglu": 4,
    "classical.chang": 2,
    "perceptual.ssim": 1,
    "perceptual.iqm2": 8,
    "perceptual.cw_ssim": 3,
    "perceptual.iw_ssim": 9,
    "perceptual.vif": 11,
    "perceptual.vsnr": 5,
    "perceptual.nqm": 11,
    "perceptual.mad": 11,
    "perceptual.gradient": 6,
    "perceptual.fsim": 3,
    "perceptual.vsi": 3,
    "perceptual.ssimulacra2": 15,
    "perceptual.butteraugli": 11,
    "perceptual.adm": 6,
    "perceptual.psnr_hvs": 7,
    "perceptual.flip": 6,
    "perceptual.nlpd": 4,
    "perceptual.mdsi": 1,
    "perceptual.dss": 3,
    "classical.ciede2000": 7,
    "classical.multispectral": 7,
}
_OTHER_PLANES = 8
_ALL_PLANES, _ENOUGH_BYTES = 17, 3e9  # with the pair's own, the larger of which they may fill


def in_threads(
    score: Callable[[Selected], None], selection: Sequence[Selected], pair: Pair, threads: int
) -> None:
    """Call `score` on built-in measures that all take the same plane.

    The measures of a module go to one thread, because they share their work.
    """
    with suppress(NotApplicable):  # each measure will say so
        pair.pixels(selection[0].plane)
    groups = defaultdict(list)
    for selected in selection:
        groups[LISTED[selected.measure.symbol].module].append(selected)
    height, width, bands = pair.reference.samples.shape
    spare = min(_ENOUGH_BYTES, available_memory() / 2) / (8 * height * width)
    room = max(_ALL_PLANES, spare) - 2 * (1 if selection[0].plane else bands)
    queue = _Queue(
        [(PLANES.get(module, _OTHER_PLANES), group) for module, group in groups.items()], room
    )
    # As daemons, they do not keep Ctrl-C waiting for a slow measure.
    helpers = [
        threading.Thread(target=queue.serve, args=(score, threads), daemon=True)
        for _ in range(min(threads, len(groups)))
    ]
    try:
        for helper in helpers:
            helper.start()
        for helper in helpers:
            helper.join()
    finally:
        queue.close()
    if queue.errors:
        raise queue.errors[0]


class _Queue:
    """Hands out the largest job that fits beside those that are running."""

    def __init__(self, jobs: list[tuple[int, list[Selected]]], room: float) -> None:
        self.errors: list[BaseException] = []
        self._waiting = sorted(jobs, key=lambda job: -job[0])
        self._room = room
        self._running: list[int] = []
        self._changed = threading.Condition()

    def close(self) -> None:
        with self._changed:
            self._waiting.clear()
            self._changed.notify_all()

    def serve(self, score: Callable[[Selected], None], threads: int) -> None:
        from scipy import fft

        while job := self._take():
            planes, group = job
            try:
                # A job that runs alone still has every core for its Fourier transforms.
                with fft.set_workers(threads):
                    for selected in group:
                        score(selected)
            except BaseException as error:
                self.errors.append(error)
                self.close()
            with self._changed:
                self._running.remove(planes)
                self._changed.notify_all()

    def _take(self) -> tuple[int, list[Selected]] | None:
        with self._changed:
            while self._waiting:
                for place, (planes, _) in enumerate(self._waiting):
                    if not self._running or sum(self._running) + planes <= self._room:
                        self._running.append(planes)
                        return self._waiting.pop(place)
                self._changed.wait()
            return None
