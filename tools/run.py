"""Set up a private environment in .venv, then calibrate the example or run the checks.

python3 tools/run.py example
python3 tools/run.py test [pytest options]
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PIP = ["-m", "pip", "install", "--quiet", "--only-binary", ":all:", "-c", "constraints.txt"]
CPU_TORCH = "https://download.pytorch.org/whl/cpu"


def run(program: str, *arguments: str) -> None:
    status = subprocess.call([str(PROGRAMS / program), *arguments], cwd=ROOT)
    if status:
        sys.exit(status)


def install_cpu_torch() -> bool:
    """PyPI's torch for Linux needs gigabytes of CUDA, which fractune never uses."""
    options = ["--no-deps", "--retries", "1", "--timeout", "15", "--index-url", CPU_TORCH]
    command = [str(PROGRAMS / "python"), *PIP, *options, "torch"]
    return subprocess.run(command, cwd=ROOT, capture_output=True).returncode == 0


def install(target: str) -> None:
    """Install the checkout, unless this very recipe was installed before."""
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    stamp = ENVIRONMENT / hashlib.sha256(recipe + f"{ROOT}{target}".encode()).hexdigest()[:16]
    if stamp.exists():
        return
    print("Installing fractune into .venv; the first time takes a few minutes.", flush=True)
    if not any(PROGRAMS.glob("pip*")):  # Its Python cannot be replaced while it runs.
        venv.create(ENVIRONMENT, with_pip=True)
    if sys.platform == "linux" and not install_cpu_torch():
        print(f"{CPU_TORCH} cannot be reached, so torch may bring CUDA libraries.", flush=True)
    run("python", *PIP, "-e", target)
    stamp.touch()


def example() -> None:
    install(".")
    if not (ROOT / "runs/notched/study.toml").exists():
        run("fractune", "example", "notched", "runs/notched")
    run("fractune", "calibrate", "runs/notched/study.toml", "-o", "runs/notched/run")


def test(options: list[str]) -> None:
    install(".[test]")
    run("ruff", "check", ".")
    run("ruff", "format", "--check", ".")
    run("basedpyright", "--pythonpath", str(PROGRAMS / "python"))
    run("pytest", "-n", "2", *options)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 (this file runs before pip can say so)
        sys.exit("fractune needs Python 3.11 or newer.")
    if sys.argv[1:] == ["example"]:
        example()
    elif sys.argv[1:2] == ["test"]:
        test(sys.argv[2:])
    else:
        sys.exit(__doc__)
