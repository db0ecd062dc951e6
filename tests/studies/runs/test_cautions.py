"""A run's verdicts reach every command that builds on it."""

import json
import shutil

import pytest

from fractune.studies import RunError, verify
from fractune.studies.inverse.forward.solves import Failure

MISS = "No. The force of a\n*Include <b>é is matched to 9.00% of its peak."
OPEN = "No. They leave psi_c about as open as the prior did."


@pytest.fixture
def poor(run, tmp_path):
    """The shared run, with the verdicts of a poor one."""
    folder = shutil.copytree(run, tmp_path / "poor")
    summary = json.loads((folder / "summary.json").read_text())
    verdicts = {verdict["key"]: verdict for verdict in summary["verdicts"]}
    verdicts["fit"] |= {"level": "bad", "answer": MISS}
    verdicts["determined"] |= {"level": "caution", "answer": OPEN}
    (folder / "summary.json").write_text(json.dumps(summary))
    (folder / "verify.json").write_text(json.dumps({"conclusion": "Not verified: it is off."}))
    return folder


@pytest.mark.parametrize(
    "words",
    [
        ["whatif"],
        ["predict"],
        ["sensitivity"],
        ["equivalence", "--sweep", "psi_c=14", "--to", "M2", "--within", "zeta=2"],
        ["export"],
    ],
    ids=lambda words: words[0],
)
def test_each_command_repeats_them_and_does_not_end_in_success(words, poor, fractune):
    out, solving = poor.with_name("out"), ["--workers", 1] * (words[0] != "export")
    status, said = fractune(words[0], poor, *words[1:], *solving, "-o", out)
    (closing,) = (line for line in said.splitlines() if str(out) in line)
    assert status == 0
    assert closing.startswith("Do not rely on this calibration: the model does not fit the test")
    assert "failed a later `fractune verify`" in closing
    stored = (out / ("parameters.json" if words[0] == "export" else "verdicts.json")).read_text()
    for text in (said, stored):
        assert "9.00% of its peak" in text and "Not verified: it is off" in text
        assert (OPEN in text) == (words[0] != "sensitivity")
    if words[0] == "export":
        lines = (out / "material.inp").read_text("ascii").splitlines()
        assert [line for line in lines if "Include" in line and not line.startswith("** ")] == []


def test_compare_repeats_them(poor, run, fractune):
    _, said = fractune("compare", poor, run, "-o", poor.with_name("out"))
    stored = json.loads((poor.with_name("out") / "compare.json").read_text())["candidates"]
    assert "9.00% of its peak" in said
    assert ["9.00%" in c["cautions"] for c in stored] == [c["name"] == "poor" for c in stored]


def test_a_finer_mesh_that_mostly_fails_gives_no_conclusion(poor, executor, monkeypatch):
    def mostly_failing(models, points, family):
        return [[*model.solve(points[:2]), *[Failure("it diverged")] * 4] for model in models]

    monkeypatch.setattr("fractune.studies.inverse.emulator.ledger.solve_together", mostly_failing)
    with pytest.raises(RunError, match=r"4 of 6 solves on the finer mesh failed.*it diverged"):
        verify(poor, refinement=2, executor=executor)
    assert not (poor / "verify-refined-2.json").exists()
