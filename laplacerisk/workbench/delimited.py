"""The rows of a text file: its encoding, its delimiter and its quotes."""

import codecs
import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from .amounts import is_amount, is_numeric
from .rows import HEAD, Faults, Row, folded, shown

MOST_LINES = 5_000_000

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_DOCUMENT = re.compile(r"\s*(?:%PDF|\{\\rtf|<(?:\?xml|!doctype|html|table))", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(?:#+|N/?[AVDB]|[\w/]+[!?]|[¡¿].*)", re.IGNORECASE)


def _decode(data: bytes, encoding: str | None, faults: Faults) -> str:
    chosen = encoding or next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    start = data[:4000]
    if not chosen and 8 * start.count(0) > len(start):
        chosen = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return data.decode(chosen or "utf-8")
    except LookupError:
        raise faults.error(None, f"encoding={encoding!r} is not a text encoding such as 'utf-8' or 'cp1252'") from None
    except UnicodeError as error:
        if encoding or (chosen and data.startswith(tuple(_MARKS))):
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise faults.error(
                line, f"this is not {chosen} text: give the right one, as in encoding='cp1252'"
            ) from None
    # A wrong code page cannot change a digit. It can only make a name or a currency unknown.
    faults.guessed_encoding = True
    return data.decode("cp1252", "replace")


def _lines(data: bytes, encoding: str | None, faults: Faults) -> list[str]:
    text = _decode(data, encoding, faults).lstrip("\ufeff").rstrip("\x1a\0")
    # Databases leave the odd control character in a text cell.
    if _DOCUMENT.match(text) or len(_CONTROL.findall(text, 0, 4000)) > 1 + min(len(text), 4000) // 50:
        raise faults.error(None, "this is neither delimited text nor an xlsx workbook: save it as CSV or xlsx")
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n")
    if text.count("\n") >= MOST_LINES:
        raise faults.error(None, f"a claims file may have at most {MOST_LINES:,} lines")
    return text.split("\n")


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def is_comment(cells: list[str]) -> bool:
    """Whether the row is a remark, which '#N/A', the header '#,amount' and the claim '#17,250' are not."""
    first = cells[0].strip()
    if not first.startswith("#") or (_SPREADSHEET_ERROR.fullmatch(first) and len(first) < 20):
        return False
    if not any(cell.strip() for cell in cells[1:]) or re.match(r"#+\s+[^\W\d]\D*$|#+\s.*\s", first):
        return True
    return first != "#" and not re.match(r"#\s?\S*\d", first) and not any(map(is_numeric, cells[1:]))


def is_dated_title(text: str, below: str) -> bool:
    """Whether a line such as 'Claims, 2024' is a title, to judge by the header below it."""
    return bool(re.fullmatch(r"\D*[^\W\d]\D*(?:19|20)\d\d\W*", text) and re.fullmatch(r"\D+", below))


def _sniff(sample: list[tuple[int, str]], column: str | int | None, decimal: str | None, faults: Faults) -> str:
    def support(delimiter: str) -> int:
        rows = (_split(text, delimiter) for _, text in sample if delimiter in text)
        return sum(len(cells) > 1 and any(map(is_numeric, cells)) for cells in rows)

    if len(sample) > 2 and is_dated_title(sample[0][1], sample[1][1]):
        sample = sample[1:]
    commas = support(",")
    for delimiter in "\t;|":
        if 2 * support(delimiter) > commas:
            return delimiter
    whole = [index for index, (_, text) in enumerate(sample) if is_amount(text)]
    if whole and len(whole) > commas - sum("," in sample[index][1] for index in whole):
        return _one_column_or_two(sample, whole, column, decimal, faults)
    if commas == 1 and re.search(r"\d,\d.*, \d|\d, .*\d,\d", sample[-1][1]):
        raise faults.error(sample[-1][0], "commas stand both in and between numbers: put one claim on each line")
    return "," if commas or any("," in text for _, text in sample[-1:]) else ";"


def _counts_rows(amounts: list[str], delimiter: str) -> bool:
    """Whether the first or the last part of each amount runs 1, 2, 3 and on, as a column of row numbers does."""
    ends = ([text.split(delimiter)[end] for text in amounts] for end in (0, -1))
    runs = [[str(first + index) for index in range(len(amounts))] for first in (0, 1)]
    return len(amounts) > 2 and any(end in runs for end in ends)


def _one_column_or_two(
    sample: list[tuple[int, str]], whole: list[int], column: str | int | None, decimal: str | None, faults: Faults
) -> str:
    """The delimiter where the lines at `whole` are one amount each. But 1,5 and 1 234 can also be two cells."""
    above = sample[whole[0] - 1][1].strip() if whole[0] else None
    amounts = [sample[index][1].strip() for index in whole]
    bare = re.fullmatch(r"[\d., ]+", "".join(amounts))
    position = int(text) if (text := str(column).strip()).isdecimal() and len(text) < 20 else None
    for delimiter in ", ":
        names = _split(above or "", delimiter)
        widths = Counter(text.count(delimiter) + 1 for text in amounts)
        width = widths.most_common(1)[0][0]
        if width == 1:
            continue
        if delimiter == "," and len(names) > 1:
            if isinstance(column, str) and folded(column) == folded(above or ""):
                return ";"
            if (column is not None and position != 1) or (decimal != "," and width == len(names)):
                return ","
            hint = "delimiter=';'"
        elif len(widths) > 1 or len(names) not in (0, width) or (delimiter == " " and not bare):
            continue
        elif delimiter == "," and (position or 1) > 1:
            return ","
        elif _counts_rows(amounts, delimiter):
            hint = "delimiter=';'"
        elif decimal is None:
            hint = "decimal=',' or decimal='.'"
        elif decimal != delimiter == "," and position == 1:
            hint = "delimiter=';'"
        else:
            continue
        raise faults.error(
            sample[whole[0]][0],
            f"{shown(amounts[0])} may be one amount or {width} cells: "
            f"give {hint} for one amount, or delimiter={delimiter!r} for cells",
        )
    return ";"


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether the lines of a quoted cell look like rows, as they do after a stray quote."""
    parts = [line.split(delimiter) for line in delimiter.join(cells).split("\n")]
    places = Counter(
        index for each in parts if len(each) >= len(cells) for index, cell in enumerate(each) if is_amount(cell)
    )
    return max(places.values(), default=0) > (len(cells) > 1)


def _records(lines: list[str], start: int, delimiter: str, faults: Faults) -> Iterator[Row]:
    skipped = faults.skipped
    while True:
        rest: Iterable[str] = itertools.islice(lines, start, None)
        if delimiter == " ":
            rest = map(str.strip, rest)
        reader = csv.reader((text + "\n" for text in rest), delimiter=delimiter, skipinitialspace=True)
        line = start + 1
        try:
            for cells in reader:
                end = start + reader.line_num
                if end > line and (cells[0].startswith("# ") or _swallows_rows(cells, delimiter)):
                    break
                # A lone "" is how a missing value is written in a file of one column.
                if line not in skipped and ("".join(cells).strip() or lines[line - 1] == '""'):
                    yield line, cells
                line = end + 1
            else:
                return
        except csv.Error:
            pass
        if line not in skipped and not lines[line - 1].startswith("# "):
            raise faults.error(
                line,
                "a quote is left open and takes in the rows below, or a cell is far too long: "
                f"mend it, or leave the line out with {faults.skipping([line])}",
            )
        start = line


def text_rows(
    data: bytes,
    column: str | int | None,
    decimal: str | None,
    delimiter: str | None,
    encoding: str | None,
    header: int | None,
    faults: Faults,
) -> tuple[Iterator[Row], str]:
    """The rows from the header on, and their delimiter. A single column gets one that it does not use."""
    lines = _lines(data, encoding, faults)
    declared = re.fullmatch(r'"?sep=(.)"?[\s,;]*', lines[0], re.IGNORECASE)
    start = max(bool(declared), min(header or 1, len(lines) + 1) - 1)
    if delimiter is None and declared and declared[1] != '"':
        delimiter = declared[1]
    if delimiter is None:
        kept = (
            (line, text[:10_000])
            for line, text in enumerate(itertools.islice(lines, start, None), start + 1)
            if text.strip(' \t,;|"') and line not in faults.skipped and (line == header or not text.startswith("# "))
        )
        delimiter = _sniff(list(itertools.islice(kept, HEAD)), column, decimal, faults)
    return _records(lines, start, delimiter, faults), delimiter
