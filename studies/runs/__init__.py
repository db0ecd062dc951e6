"""Output folders: a calibration's run folder, and the plain ones of the other commands."""

from .folder import RunFolder, open_run, start_run
from .manifest import Manifest
from .outputs import claim_folder

__all__ = ["Manifest", "RunFolder", "claim_folder", "open_run", "start_run"]
