"""A table in LaTeX with booktabs, where every name stays plain text."""

import re
import textwrap
from itertools import groupby
from typing import Any, NamedTuple

import pandas as pd

from iqmstudy.base.errors import IqmError
from iqmstudy.report.cells import (
    BETWEEN_LEVELS,
    Cell,
    Layout,
    Piece,
    Typeset,
    typeset,
    whole_caption,
)

_GREEK = {"α": "alpha", "β": "beta", "ε": "varepsilon", "η": "eta", "ρ": "rho", "σ": "sigma"}
_SIGNS = {"≤": "le", "≥": "ge", "≈": "approx", "∞": "infty", "Δ": "Delta", "τ": "tau"}
_SIGNS |= {"↑": "uparrow", "↓": "downarrow", "→": "rightarrow"}
_FOOTNOTES = {"†": "dagger", "‡": "ddagger", "§": "S"}
_ESCAPES: dict[str, Any] = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\, a bracket or a star would be read as an argument
    "*": "{*}",
    "–": "--",
    "−": "$-$",
    **{sign: f"$^{{\\{name}}}$" for sign, name in _FOOTNOTES.items()},
    **{sign: f"\\ensuremath{{\\{name}}}" for sign, name in (_GREEK | _SIGNS).items()},
}
_TRANSLATION = str.maketrans(_ESCAPES)
_MARKS = {"bold": "textbf", "tied": "underline"}
_LONGEST_TABULAR = 45  # lines; a longer table breaks across pages
# Characters that fit a line of the article class at each size, and those that a gap takes.
_SIZES = (
    ("", 66, 2.4),
    (r"\small\setlength{\tabcolsep}{4pt}", 72, 1.7),
    (r"\footnotesize\setlength{\tabcolsep}{3pt}", 79, 1.4),
    (r"\scriptsize\setlength{\tabcolsep}{2pt}", 85, 1.0),
)
_NARROWEST_TEXT = 16  # characters; a column of sentences wraps down to this
_COLUMN = 0.66  # of that line, which is one column of the article class's two
_AT_MOST_THE_LINE = r"\ifdim\width>\linewidth\linewidth\else\width\fi"
# A longtable cannot stand in two columns, so such a document gives it pages of one.
_LEAVE_COLUMNS = (
    r"\ifdim\columnwidth<\textwidth\onecolumn\let\resumecolumns\twocolumn"
    r"\else\let\resumecolumns\relax\fi"
)


class _Fit(NamedTuple):
    size: str
    widths: list[int]
    """Each column's, in characters."""
    shares: list[float | None]
    """Of the line, for the columns that wrap."""
    fits_column: bool
    fits_line: bool


class _Group(NamedTuple):
    """Neighbouring columns, and the heading above them all, which is empty for a single one."""

    text: str
    places: list[int]


def _escaped(text: str) -> str:
    return re.sub("-(?=-)", "-{}", text).translate(_TRANSLATION)


def _number(text: str) -> str:
    text = re.sub(r"e\+?(-?)0*(\d+)$", r"$\\times 10^{\1\2}$", text.replace("–", "--"))
    text = re.sub(r"^([<>]) ", r"$\1$\\,", text).replace("inf", r"$\infty$")
    return re.sub(r"^-(?!-)", "$-$", text)


def _cell(cell: Cell, numeric: bool, share: float | None) -> str:
    plain = cell.text.rstrip("".join(_FOOTNOTES)) if numeric else cell.text
    text = _number(plain) if numeric else _escaped(plain)
    if cell.mark:
        text = f"\\{_MARKS[cell.mark]}{{{text}}}"
    if signs := cell.text[len(plain) :]:  # as wide as the digits that pad the other cells
        text += f"\\makebox[{0.5 * len(signs):g}em][l]{{{_escaped(signs)}}}"
    if share and text:
        return f"\\parbox[t]{{{share:.2f}\\linewidth}}{{\\raggedright {text}\\strut}}"
    return f"{text}\\phantom{{{cell.padding}}}" if cell.padding else text


def _alignment(numeric: bool) -> str:
    return "r" if numeric else "l"


def _stacked(text: str, room: int, alignment: str) -> str:
    lines = list(map(_escaped, _wrapped(text, room)))
    if len(lines) < 2:
        return _escaped(text)
    stacked = r"\\".join(lines)
    return f"\\begin{{tabular}}[b]{{@{{}}{alignment}@{{}}}}{stacked}\\end{{tabular}}"


def _heading(pieces: list[Piece], room: int, numeric: bool) -> str:
    if len(pieces) == 1 and not pieces[0].kind:
        return _stacked(pieces[0].text, room, _alignment(numeric))
    forms = {"": "{}", "i": "${}$", "sub": "$_\\mathrm{{{}}}$", "sup": "$^{{{}}}$"}
    parts = (
        r"$\mathit{df}$"
        if (text, kind) == ("df", "i")
        else forms[kind].format(f"\\{_GREEK[text]}" if kind and text in _GREEK else _escaped(text))
        for text, kind in pieces
    )
    return "".join(parts).replace("$$", "") if any(p.kind for p in pieces) else "".join(parts)


def _wrapped(text: str, room: int) -> list[str]:
    return textwrap.wrap(text, max(room, 8), break_long_words=False, break_on_hyphens=False)


def _split_headings(table: Typeset) -> tuple[list[list[Piece]], list[_Group]]:
    """Neighbours headed "jpeg: level" and "jpeg: class" get "jpeg" once, above them both."""
    split = [pieces[0].text.rpartition(BETWEEN_LEVELS) for pieces in table.headings]
    headings, groups = list(table.headings), []
    for text, run in groupby(range(len(split)), lambda place: split[place][0]):
        places = list(run)
        if not text or len(places) == 1:
            groups += [_Group("", [place]) for place in places]
            continue
        groups.append(_Group(text, places))
        for place in places:
            below = split[place][2].replace("image_class", "image class")
            headings[place] = [Piece(below)] * bool(below) + headings[place][1:]
    return headings, groups


def _spanners(groups: list[_Group], fit: _Fit) -> str:
    above, rules = [], ""
    for text, places in groups:
        if text:
            room = sum(fit.widths[place] + 1 for place in places)
            text = f"\\multicolumn{{{len(places)}}}{{c}}{{{_stacked(text, room, 'c')}}}"
            rules += f"\\cmidrule(lr){{{places[0] + 1}-{places[-1] + 1}}}"
        above.append(text)
    return f"{_line(above)}{rules}\n" if rules else ""


def _length(text: str) -> int:
    """In the width of a digit. Capitals and signs are wider."""
    return round(len(text) + 0.45 * len(re.findall(r"[A-Zmw%&<>↑↓+-]", text)))


def _fitted(table: Typeset, headings: list[list[Piece]], groups: list[_Group]) -> _Fit:
    natural, least = [], []
    for place, pieces in enumerate(headings):
        texts = [row[place].text + row[place].padding for row in table.rows]
        heading = "".join(piece.text for piece in pieces)
        title = max(
            map(_length, _wrapped(heading, 0) if len(pieces) == 1 else [heading]), default=0
        )
        natural.append(max([title, *map(_length, texts)]))
        words = [_length(word) for text in texts for word in text.split()]
        least.append(min(natural[-1], max([_NARROWEST_TEXT, title, *words])))
    for text, places in groups:  # LaTeX gives what a group's heading needs to its last column
        needed = max(map(_length, text.split()), default=0) - sum(least[p] + 1 for p in places)
        least[places[-1]] += max(needed, 0)
        natural[places[-1]] += max(needed, 0)
    for size, line, gap in _SIZES:
        spare = line - gap * len(least) - sum(least)
        wanted = sum(natural) - sum(least)
        if spare >= min(wanted, 15 if size == _SIZES[0][0] else 6):
            break
    part = min(1, max(spare, 0) / wanted) if wanted else 1
    widths = [int(low + part * (full - low)) for low, full in zip(least, natural, strict=True)]
    shares = [w / line if w < full else None for w, full in zip(widths, natural, strict=True)]
    fits_column = sum(widths) + gap * len(widths) <= _COLUMN * line
    return _Fit(size, widths, shares, fits_column, spare >= 0)


def _lines_of(row: list[Cell], fit: _Fit) -> int:
    wrapping = zip(row, fit.widths, fit.shares, strict=True)
    return max([1, *(len(_wrapped(cell.text, width)) for cell, width, share in wrapping if share)])


def _line(cells: Any) -> str:
    return " & ".join(cells) + " \\\\\n"


def _caption(text: str, layout: Layout) -> str:
    if layout.label and not text:
        raise IqmError("A LaTeX label refers to a caption's number, so give a caption too.")
    if re.search(r"[\\{}%#~\s]", layout.label):
        raise IqmError(f"LaTeX cannot take the label '{layout.label}'. Try one like tab:anova.")
    if not text:
        return ""
    caption = f"\\caption{{{_escaped(' '.join(text.split()))}}}"
    return f"{caption}\\label{{{layout.label}}}" if layout.label else caption


def to_latex(table: pd.DataFrame, layout: Layout | None = None) -> str:
    """With a caption, a whole table, across the page if a column is too narrow. Else a tabular."""
    layout = layout or Layout()
    shown, caption = typeset(table, layout), _caption(whole_caption(table, layout), layout)
    headings, groups = _split_headings(shown)
    fit = _fitted(shown, headings, groups)
    spanners = _spanners(groups, fit)
    titles = _line(map(_heading, headings, fit.widths, shown.numeric))
    head = f"\\toprule\n{spanners}{titles}\\midrule\n"
    body = "".join(_line(map(_cell, row, shown.numeric, fit.shares)) for row in shown.rows)
    columns = "".join(map(_alignment, shown.numeric))
    if sum(_lines_of(row, fit) for row in shown.rows) > _LONGEST_TABULAR:
        first = f"{caption}\\\\\n{head}\\endfirsthead\n" if caption else ""
        text = (
            f"\\begin{{longtable}}{{{columns}}}\n{first}{head}\\endhead\n"
            f"{body}\\bottomrule\n\\end{{longtable}}\n"
        )
        return f"{_needs('longtable')}{_LEAVE_COLUMNS}\n{{{fit.size}\n{text}}}\\resumecolumns\n"
    text = f"\\begin{{tabular}}{{{columns}}}\n{head}{body}\\bottomrule\n\\end{{tabular}}"
    if not caption:
        return f"{_needs()}{text}\n"
    needs, kind, size = _needs(), "table" if fit.fits_column else "table*", fit.size
    if not any(fit.shares) and spanners and size not in (_SIZES[0][0], _SIZES[1][0]):
        size = _SIZES[1][0]  # the page of a two-column paper is wider, so shrink only if need be
    if not fit.fits_line or size != fit.size:
        needs, text = _needs("graphicx"), f"\\resizebox{{{_AT_MOST_THE_LINE}}}{{!}}{{%\n{text}}}"
    if any(cell.mark == "tied" for row in shown.rows for cell in row):
        size += r"\renewcommand{\arraystretch}{1.15}"  # room for the underlines
    return (
        f"{needs}\\begin{{{kind}}}\n\\centering\n{caption}\n"
        f"\\smallskip{size}\n{text}\n\\end{{{kind}}}\n"
    )


def _needs(*packages: str) -> str:
    return f"% needs \\usepackage{{{','.join(('booktabs', *packages))}}}\n"
