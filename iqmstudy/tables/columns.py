"""The columns of a score table that are not measures."""

DESIGN_COLUMNS = ("image", "image_class", "distortion", "level", "parameter", "bpp")
RATING_COLUMNS = ("reference", "distorted", "mos", "dmos", "std", "observers", "ci_low", "ci_high")
