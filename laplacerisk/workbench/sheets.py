"""The rows of an xlsx workbook."""

import contextlib
import functools
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

from ..arithmetic.errors import LaplaceRiskError
from .amounts import currency, is_numeric
from .extras import require
from .rows import HEAD, Faults, Row, Stored, Unread, folded, listed, pick, shown

MOST_UNPACKED = 1_000_000_000
MOST_CELLS = 30_000_000
_MOST_ROWS = 1_048_576
_MOST_PACKING = 100
_SUMMARY = re.compile(r"\b(?:SUM|SUBTOTAL|AGGREGATE|AVERAGE|MEDIAN|MAX|MIN|COUNTA?)\(", re.IGNORECASE)


def _check_archive(data: bytes, faults: Faults) -> bool:
    """Refuse what is no workbook or too large. The result says whether its formulas wait to be computed."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise faults.error(None, "this archive is not an xlsx workbook: unpack it, or save it as CSV or xlsx")
        # zipfile never unpacks more than these declared sizes.
        size = sum(each.file_size for each in archive.infolist())
        if size > min(MOST_UNPACKED, max(_MOST_PACKING * len(data), 10_000_000)):
            raise faults.error(
                None,
                f"the workbook unpacks to {size:,} bytes, and the limit is {MOST_UNPACKED:,} "
                f"or {_MOST_PACKING} times its size: save the claims as CSV",
            )
        return re.search(rb'fullCalcOnLoad="(?:1|true)"', archive.read("xl/workbook.xml")) is not None


@functools.lru_cache(maxsize=256)
def _unit(number_format: str) -> str:
    """The currency or percent sign that a number format shows."""
    positive = number_format.partition(";")[0]
    if "%" in re.sub(r'"[^"]*"|[\\_].', "", positive):
        return " %"
    positive = re.sub(r"\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].", r" \1 ", positive).replace("\\", "")
    return next((f" {name}" for word in re.split(r'[\s"#0?,()-]+', positive) if (name := currency(word))), "")


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return Unread(value, f"the error {shown(value)}", True) if value and cell.data_type == "e" else value or ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return Stored(repr(value) + _unit(cell.number_format))
    return Unread(str(value), f"the date or time {value}", False)


def _result(formula: Any, cached: Any, stale: bool) -> str:
    source = str(getattr(formula.value, "text", formula.value))
    # Programs that write formulas without computing them store nothing, or 0.
    if (cached.value is None and cached.data_type != "str") or (stale and cached.value == 0):
        return Unread(source, "a formula with no saved value (open the workbook in a spreadsheet and save it)", True)
    own = formula.column_letter
    if _SUMMARY.search(source) and re.search(
        rf"(?<![!\w$])\$?{own}\$?\d+:\$?{own}\$?\d+|SUBTOTAL\(\d+,\w*\[", source, re.IGNORECASE
    ):
        return Unread(source, f"the total {shown(source)}", True)
    return _text(cached)


def _cells(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # A wrong declared size would cut rows off.
    return enumerate(sheet.iter_rows(), 1)


def _rows(load: Callable[[bool], Any], title: str, stale: bool, start: int, faults: Faults) -> Iterator[Row]:
    # openpyxl gives formulas or their values, never both. The second reading starts at the first formula.
    values: Iterator[tuple[int, Any]] | None = None
    count = 0
    for line, row in _cells(load(False)[title]):
        count += len(row)
        if line > _MOST_ROWS or count > MOST_CELLS:
            raise faults.error(None, f"a sheet may have at most {_MOST_ROWS:,} rows and {MOST_CELLS:,} cells")
        if line < start or line in faults.skipped:
            continue
        if any(cell.data_type == "f" for cell in row):
            values = values or _cells(load(True)[title])
            cached = next(each for number, each in values if number == line)
            pairs = zip(row, cached, strict=True)
            cells = [_result(cell, value, stale) if cell.data_type == "f" else _text(cell) for cell, value in pairs]
        else:
            cells = [_text(cell) for cell in row]
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            yield line, cells


def _choose(
    titles: list[str], head: Callable[[str], list[Row]], sheet: Any, column: str | int | None, faults: Faults
) -> str:
    if sheet is not None:
        if not (found := pick(sheet, titles)):
            raise faults.error(None, f"sheet={sheet!r} is not there: the sheets are {listed(map(shown, titles))}")
        return titles[found[0]]
    if len(titles) == 1:
        return titles[0]
    cells = {title: [cell for _, row in head(title) for cell in row] for title in titles}
    filled = [title for title in titles if any(map(is_numeric, cells[title]))] or titles[:1]
    if isinstance(column, str) and not column.strip().isdecimal():
        filled = [title for title in filled if folded(column) in map(folded, cells[title])] or filled
    if len(filled) > 1:
        raise faults.error(
            None, f"the sheets {listed(map(shown, filled))} hold numbers: choose one, as in sheet={filled[0]!r}"
        )
    return filled[0]


@contextlib.contextmanager
def _reading(faults: Faults) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # They concern styles and extensions, which hold no claims.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (LaplaceRiskError, MemoryError):
        raise
    except Exception as error:  # A damaged file can raise anything in openpyxl.
        detail = shown(f"{type(error).__name__}: {error}", 80)
        raise faults.error(None, f"the workbook is damaged ({detail}): save it again, or as CSV") from error


def sheet_rows(
    data: bytes, column: str | int | None, sheet: str | int | None, header: int | None, faults: Faults
) -> Iterator[Row]:
    """The rows of the chosen sheet from the header on, without their trailing empty cells."""

    @functools.cache
    def load(values: bool) -> Any:
        openpyxl = require("openpyxl", "excel")
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)

    def head(title: str) -> list[Row]:
        return list(itertools.islice(_rows(load, title, stale, 1, Faults(faults.place, frozenset())), HEAD))

    with _reading(faults):
        stale = _check_archive(data, faults)
        title = _choose([each.title for each in load(False).worksheets], head, sheet, column, faults)
    faults.place += f", sheet {shown(title)}"
    rows = _rows(load, title, stale, header or 1, faults)
    while True:
        # In batches, so that the warning filter is not left in place while the caller runs.
        with _reading(faults):
            batch = list(itertools.islice(rows, HEAD))
        if not batch:
            return
        yield from batch
