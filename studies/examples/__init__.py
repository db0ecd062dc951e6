"""The bundled examples: each is a folder here with a study.toml, whose first line describes it."""

import shutil
from pathlib import Path

from ..errors import InputError

_HERE = Path(__file__).parent
_STUDY = "study.toml"


def list_examples() -> dict[str, str]:
    """Each example's name and description."""
    return {
        study.parent.name: study.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        for study in sorted(_HERE.glob(f"*/{_STUDY}"))
    }


def write_example(name: str, folder: str | Path) -> Path:
    """Copy an example into `folder`, and return its study file. No changed file is overwritten.

    Those of the paper have the same studies at its resolution in the subfolder paper/.
    """
    if name not in list_examples():
        raise InputError(
            f"there is no example {name!r}. Choose one of {', '.join(list_examples())}"
        )
    folder = Path(folder)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder")
    files = (path for path in sorted((_HERE / name).rglob("*")) if path.is_file())
    copies = {folder / f.relative_to(_HERE / name): f for f in files if f.suffix != ".pyc"}
    for target, source in copies.items():
        if target.exists() and (target.is_dir() or target.read_bytes() != source.read_bytes()):
            raise InputError(
                f"{target} exists, and differs from the example's. Choose a new folder"
            )
    for target, source in copies.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
    return folder / _STUDY
