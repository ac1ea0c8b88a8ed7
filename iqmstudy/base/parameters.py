"""Descriptions of the parameters that public functions share, written once."""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

Public = TypeVar("Public", bound=Callable[..., Any])

SCORING = {
    "reference": "The original image, as a path or as an array of (rows, columns) or (rows, "
    "columns, bands).",
    "distorted": "The image to score, as a path or as an array of the same size.",
    "image": "A path, or an array of (rows, columns) or (rows, columns, bands).",
    "images": 'A folder, whose subfolders are image classes; "sample" or "standin"; a list of '
    'paths or arrays; or a dict of them by "class/name".',
    "measures": "The symbols of measures or of sets, as a list or separated by commas. Options "
    "follow a colon. You can also give your own measures and saved supermetrics.",
    "luma": 'Convert RGB images to this kind of luma before scoring: "full", "studio", "unrounded" '
    'or "studio-unrounded". By default each measure treats colour in its own way.',
    "data_range": "The value of white, or `(low, high)` for signed data. By default it is what the "
    "file states. For arrays it is 255 for uint8, 65535 for uint16 and 1 for floats.",
    "mask": "Score only the pixels where this image is not zero. Give one file for all images, or "
    "a folder with a mask named after each reference.",
    "clip": "Clip samples that leave the range by up to a quarter of it, instead of refusing them.",
    "crop": "Leave out this many pixels at each of the four borders.",
    "trim": "Cut a larger reference at the right and bottom to fit, by at most 15 pixels.",
    "background": 'The colour behind transparent pixels, such as "white", "#808080" or a grey from '
    "0 to 255.",
    "skip_unreadable": "Continue without the images that cannot be read, and record their names.",
}

RUNNING = {
    "out": "The folder for the scores, tables and report. Scores that it already stores are not "
    "computed again, so the same call resumes an interrupted run. With None, nothing is written.",
    "jobs": "The largest number of processes to use. By default there is one for each core, as far "
    "as memory allows.",
    "scheduler": "A Dask scheduler's address, or a `distributed.Client`, to do the scoring.",
    "progress": "Whether to show the progress of the work.",
    "boxplots": "The measures that get a box plot of their own.",
    "people": "Your own evaluation against subjective ratings, its folder, or a result of "
    "`agreement`. The report then quotes it in place of `measured_agreement`.",
}

TABLE = {
    "scores": "A score table, wide or long, or the path of one.",
    "factor": "The column whose levels are compared.",
    "factors": "The columns to test, all treated as categorical. The measures are ranked by the "
    "first.",
    "by": "The columns whose groups are analysed separately. By default this is `distortion`, if "
    "the table has it and it is not a factor. None pools all rows.",
    "measures": "The columns of scores. By default these are all the numeric columns that are not "
    "part of the design.",
    "block": "The column that says which rows come from the same image.",
    "ranks": "Convert the scores to ranks within each group. No monotonic rescaling then changes "
    "F, so MSE and PSNR get the same F. Use it to compare measures, and not to test interactions.",
    "confidence": "The level of the confidence intervals.",
    "seed": "The seed of the random numbers. The same seed gives the same result.",
    "columns": 'The column for each role that its name does not show, as in `{"rating": "jnd"}`. '
    "`read_scores` lists the roles.",
    "better": 'Whether "higher" or "lower" ratings are better, or a mapping from columns to their '
    "directions. If the table has no ratings, a single word applies to the measures whose "
    "direction is not known.",
    "order": "The levels from the least distortion to the most, or a mapping from columns to such "
    "lists.",
    "encoding": "The encoding of a text file. By default it is detected.",
    "sheet": "The name of the sheet to read, if a workbook has tables on several sheets.",
}

RATED = TABLE | {
    "scores": "A score table with subjective ratings as `mos` or `dmos`, or the path of one.",
    "logistic": "The number of parameters, 4 or 5, of the logistic curve that is fitted to the "
    "ratings.",
    "link": '"none" is the paper\'s linear regression. With "logistic", each measure first passes '
    "through a monotonic curve of its own, which is fitted to the ratings.",
}


def documented(*shared: Mapping[str, str]) -> Callable[[Public], Public]:
    """Complete a numpydoc docstring with the `shared` text of the parameters that it leaves out.

    Later mappings win over earlier ones. The key "return" is the body of a section Returns.
    Only `__doc__` changes: the function is not wrapped.
    """
    texts = {name: text for mapping in shared for name, text in mapping.items()}

    def complete(public: Public) -> Public:
        if public.__doc__:  # python -OO has none
            public.__doc__ = _completed(public.__doc__, inspect.signature(public), texts)
        return public

    return complete


def _completed(docstring: str, signature: inspect.Signature, texts: Mapping[str, str]) -> str:
    opening, *parts = re.split(r"\n\n(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(docstring))
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    own = re.findall(r"^\S.*(?:\n+ .*)*", sections.pop("Parameters", ""), re.MULTILINE)
    names = list(signature.parameters)
    entries = {name: entry for entry in own for name in re.findall(r"\w+", entry.split("\n")[0])}
    for name in texts.keys() & names - entries.keys():
        entries[name] = f"{name}\n" + textwrap.indent(textwrap.fill(texts[name], 92), "    ")
    # An entry for a parameter that is gone stays, so that the tests see it.
    in_order = dict.fromkeys([*(entries[name] for name in names if name in entries), *own])
    sections = {"Parameters": "\n".join(in_order), "Returns": texts.get("return", "")} | sections
    headed = [f"{title}\n{'-' * len(title)}\n{body}" for title, body in sections.items() if body]
    return "\n\n".join([opening, *headed]) + "\n"
