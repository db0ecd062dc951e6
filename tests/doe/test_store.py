import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from fractune.doe import Job, Outcome, Store, StoreError, store

KEY = "ab" * 32


def saved(folder, values):
    Store(folder).save(Outcome(KEY, {"E": 2.5}, 1.0, values))
    [path] = folder.rglob("*.npz")
    return path


@given(
    arrays.arrays(arrays.scalar_dtypes(), arrays.array_shapes(min_dims=0, min_side=0)), st.text()
)
def test_values_come_back_bit_for_bit(array, text):
    values, _ = store.unpack(store.pack({"a": array, "b": [text, np.float32(0.5), None]}, {}))
    assert (values["a"].dtype, values["a"].shape) == (array.dtype, array.shape)
    assert values["a"].tobytes() == array.tobytes()
    assert values["b"] == [text, 0.5, None]


def test_numpy_alone_opens_a_result(tmp_path):
    with np.load(saved(tmp_path, {"force": np.arange(3.0)}), allow_pickle=False) as archive:
        assert archive["force"].tolist() == [0, 1, 2]


def test_any_changed_byte_or_lost_tail_is_noticed_and_replaced(tmp_path):
    path = saved(tmp_path, {"force": np.arange(3.0)})
    whole = path.read_bytes()
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            with pytest.warns(UserWarning, match="damaged"):
                assert list(Store(tmp_path).outcomes(KEY)) == []
    assert saved(tmp_path, {"force": np.arange(3.0)}).read_bytes() == whole


def test_a_file_under_another_name_is_not_trusted(tmp_path):
    path = saved(tmp_path, {})
    path.rename(path.with_name("ab" + "0" * 62 + "-0.npz"))
    assert list(Store(tmp_path)) == []


def test_a_newer_format_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(store, "FORMAT", 2)
        saved(tmp_path, {})
    with pytest.raises(StoreError, match=r"format 2.*upgrade"):
        list(Store(tmp_path).outcomes(KEY))


def test_a_key_follows_the_content():
    def key(point, context=""):
        return Job(dict, point, context).key

    assert key({"a": 1, "b": np.array([0.0, 2])}) == key({"b": (-0.0, 2), "a": np.float64(1)})
    different = [key(0.1), key(np.nextafter(0.1, 1)), key("0.1"), key([0.1]), key(0.1, "mesh")]
    assert len(set(different)) == 5
