"""The notes of a BD-rate table. Each is one clause of the column `note`."""

from iqmstudy.base.names import counted, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.catalogue.spellings import spelled


def _doubt(code: str, clause: str) -> NoteType:
    """A note about `count` of the table's `images`."""
    return NoteType(
        code,
        lambda count, images: f"{clause} for {counted(count, 'image')}" if images > 1 else clause,
    )


HUFFMAN = NoteType(
    "standard_huffman_tables",
    "the anchor uses standard Huffman tables, and jpeg:optimize=true gives the same pixels in "
    "fewer bits (7% fewer at quality 50 on our corpus)",
)
IN_DECIBELS = NoteType("in_decibels", "the scores were converted to dB, as -10 log10(1 - score)")
NOT_IN_DECIBELS = NoteType("not_in_decibels", "scores exceed 1, so they were not converted to dB")

TOO_FEW_POINTS = NoteType(
    "too_few_points", lambda coder: f"{spelled(coder)} has fewer than two usable points"
)
NO_OVERLAP = NoteType("no_overlap", "the curves do not overlap")
SLIGHT_OVERLAP = NoteType("slight_overlap", "the curves barely overlap")
IMAGES_LEFT_OUT = NoteType(
    "curves_left_out",
    lambda names, images, reason: (
        f"{len(names)} of {images} images {'was' if len(names) == 1 else 'were'} left out because "
        f"{reason} ({listing(names, 3)})"
    ),
)

SINGLE_CURVE = NoteType(
    "single_curve", "there is no confidence interval, because each coder has only one curve"
)
DOMINATED = NoteType(
    "dominated_points",
    lambda count: (
        f"{counted(count, 'point')} {'was' if count == 1 else 'were'} dropped because another "
        "point scores as well with no more bits"
    ),
)
UNSCORED = _doubt("unscored_points", "missing or infinite scores were skipped")
SHORT_CURVE = _doubt("short_curve", "a curve has fewer than four points")
PARTIAL_OVERLAP = _doubt("partial_overlap", "the curves share less than half of their score range")
GAIN_IMAGES = NoteType(
    "gain_images",
    lambda count: f"the gain uses the {counted(count, 'image')} on which the bit rates overlap",
)
UNUSED_CONFIDENCE = NoteType(
    "unused_confidence",
    "confidence is not used with per_image=True, because one image has no confidence interval.",
)
