"""Other labs' files, against the values that their sources give."""

import numpy as np
import pytest

from fractune.studies.records import DataTable, description, load_record


@pytest.mark.filterwarnings("ignore:.*slips by")
@pytest.mark.parametrize(
    ("name", "rows", "peak", "at", "channel"),
    [
        ("instron-bluehill-steel.csv", 1285, 16863.83, 15.40029, "crosshead"),
        ("instron-universal-1016.csv", 9320, 12167.45, 20.95897, "crosshead"),
        ("zwick-english-invar.TRA", 5336, 7407.26, 0.90868, "crosshead"),
        ("zwick-316L.XLSX", 13969, 6725.59, 8.36379, "extensometer"),
        ("mts793-stainless.dat", 3407, 2459.67, 16.93435, "crosshead"),
        ("iwm-daq-german-42CrMoS4.csv", 712, 23371.80, 1.35407, "extensometer"),
    ],
)
def test_an_export(real_data, name, rows, peak, at, channel):
    facts = description.facts(load_record(real_data / "exports" / name))
    assert (facts["rows"], facts["channel"]) == (rows, channel)
    assert facts["peak_force_N"] == pytest.approx(peak, abs=0.006)
    assert facts["displacement_at_peak_mm"] == pytest.approx(at, abs=1e-5)


def test_the_steel_has_its_labs_modulus_and_strength(real_data):
    files = list((real_data / "42CrMoS4").glob("*.csv"))
    assert len(files) == 7
    for file in files:
        lab = dict(line.split("\t")[:2] for line in file.read_text("utf-8").splitlines()[:23])
        record = load_record(file)
        area, length = record.dimensions.section, record.dimensions.gauge_length
        strength, modulus = (
            lab["Ultimate tensile strength:"],
            lab["Slope of linear-elastic region:"],
        )
        assert record.force.max() / area == pytest.approx(float(strength), rel=1e-4)
        assert record.stiffness * length / area == pytest.approx(float(modulus), rel=0.04)
        assert (record.channel, record.necks) == ("extensometer", True)


@pytest.mark.parametrize(
    ("folder", "skip", "columns", "factors", "units"),
    [
        (
            "6061-T6",
            2,
            (1, 2),
            (0.0254, 4.4482216),
            {"force_unit": "lbf", "displacement_unit": "mil"},
        ),
        ("sheet-steels", 1, (0, 1), (1, 1e3), {}),
    ],
)
def test_plain_files_match_numpy(real_data, folder, skip, columns, factors, units):
    files = list((real_data / folder).glob("*.csv"))
    assert files
    for file in files:
        record = load_record(DataTable(file=file, **units))
        expected = np.loadtxt(file, delimiter=",", skiprows=skip, usecols=columns) * factors
        np.testing.assert_allclose(np.c_[record.raw_displacement, record.raw_force], expected)
