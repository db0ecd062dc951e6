"""Test records: read as the machines save them, then cleaned for calibration."""

from .decoding import read_text
from .table import DataTable

__all__ = ["DataTable", "read_text"]
