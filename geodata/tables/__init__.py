"""Tables as people bring them: text files in any dialect, and workbooks.

A file becomes numbered rows (`decoding`, `delimited`, `workbooks`), the header is found among
them (`layout`), and the rest become a `Table` whose numbers are spelled plainly (`numerals`).
"""

from ..sources import TABLE_SUFFIXES
from .columns import Coordinates, band_columns, coordinate_columns
from .names import is_identifier
from .numerals import parse_number
from .reading import read_cells, read_table
from .table import Table
from .writing import write_csv

__all__ = [
    "TABLE_SUFFIXES",
    "Coordinates",
    "Table",
    "band_columns",
    "coordinate_columns",
    "is_identifier",
    "parse_number",
    "read_cells",
    "read_table",
    "write_csv",
]
