import warnings
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from fractune.studies import StudyWarning
from fractune.studies.pictures import save_picture


@pytest.mark.parametrize(("name", "read"), [("a.png", imread), ("a.svg", ElementTree.parse)])
def test_a_picture_is_replaced_unless_it_was_edited(tmp_path, name, read):
    path, figure = tmp_path / name, Figure(figsize=(1, 1))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        save_picture(figure, path)
        save_picture(figure, path)
    read(path)
    path.write_bytes(edited := b" " + path.read_bytes())
    with pytest.warns(StudyWarning, match="kept as a-earlier-1"):
        save_picture(figure, path)
    assert path.with_stem("a-earlier-1").read_bytes() == edited
