"""Writing CSV files that spreadsheets and scripts both read properly."""

from __future__ import annotations

import codecs
import csv
import io
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path

_BATCH_ROWS = 2000
_IN_MEMORY = 1 << 24
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_SIGNED_NUMBER = re.compile(r"[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|-")


def write_csv(
    path: str | os.PathLike[str], columns: Sequence[str], rows: Iterable[Iterable[object]]
) -> None:
    """Write UTF-8 with commas and decimal points. None and NaN become empty cells.

    Excel needs a byte-order mark to show accents, and some scripts trip over one, so it is
    written only when there is a character beyond ASCII.
    """
    text = io.StringIO()
    # Excel takes a file that starts with a bare ID for another format.
    quoted = columns and columns[0].startswith("ID")
    header = csv.writer(text, quoting=csv.QUOTE_ALL if quoted else csv.QUOTE_MINIMAL)
    header.writerow(map(_cell, columns))
    remaining = iter(rows)
    is_ascii = True
    with tempfile.SpooledTemporaryFile(_IN_MEMORY) as body:
        while text.tell():
            is_ascii = is_ascii and text.getvalue().isascii()
            body.write(text.getvalue().encode("utf-8", "replace"))
            text = io.StringIO()
            csv.writer(text).writerows(map(_cell, row) for row in islice(remaining, _BATCH_ROWS))
        body.seek(0)
        with Path(path).open("wb") as file:
            file.write(b"" if is_ascii else codecs.BOM_UTF8)
            shutil.copyfileobj(body, file)


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None or value != value else str(value)
    if value.lstrip(" ").startswith(_FORMULA_STARTS) and not _SIGNED_NUMBER.fullmatch(value):
        return "'" + value
    return value
