"""Test records: read as the machines save them, then cleaned for calibration."""

from .dimensions import Dimensions
from .record import Record, load_record
from .tables.data_table import DataTable
from .tables.decoding import read_text

__all__ = ["DataTable", "Dimensions", "Record", "load_record", "read_text"]
