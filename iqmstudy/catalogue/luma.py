"""The grey planes on which colour images can be scored."""

from typing import Literal

Luma = Literal["full", "studio", "unrounded", "studio-unrounded"]
