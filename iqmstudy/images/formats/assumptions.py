"""What a decoder may have to assume about a file. Each completes the sentence "In FILE, ..."."""

from iqmstudy.base.notes import NoteType

BLACK_IS_ZERO = NoteType(
    "black_is_zero", "the meaning of the pixel values is not stated, so 0 was read as black"
)
BROKEN_LINK = NoteType("broken_link", "a link to a further page is broken, and was ignored")
MISSING_FRAMES = NoteType(
    "missing_frames", "{frames} frames are described, but only one is there, and it was read"
)
MISSING_ROWS = NoteType(
    "missing_rows", "the fax coding ends early, and the missing rows were left blank"
)
MISSING_TILES = NoteType("missing_tiles", "tiles or strips that are not stored were read as {fill}")
PAGES_AS_ROWS = NoteType(
    "pages_as_rows", "{rows} narrow pages were read as the rows of one image with {bands} bands"
)
PROFILE_AS_SRGB = NoteType(
    "profile_as_srgb", "the ICC profile cannot be examined, so sRGB was assumed"
)
SUBSAMPLED_AS_YCBCR = NoteType(
    "subsampled_as_ycbcr",
    "no colour space is stated, so YCbCr was assumed because some bands are subsampled",
)
