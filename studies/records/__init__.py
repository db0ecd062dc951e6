"""Test records: read as the machines save them, then cleaned for calibration."""

from .decoding import read_text
from .dimensions import Dimensions
from .record import Record, load_record
from .table import DataTable

__all__ = ["DataTable", "Dimensions", "Record", "load_record", "read_text"]
