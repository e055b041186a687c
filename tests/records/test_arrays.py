import h5py
import numpy as np
import pytest
from scipy.io import savemat

from sparsebeat import InputError, read_record


@pytest.fixture(scope="module")
def leads(ecg):
    """Samples x leads, in mV."""
    return np.column_stack([ecg[:1800], ecg[1800:3600]])


def saved(folder, content):
    if isinstance(content, dict):
        savemat(folder / "r.mat", content)
        return folder / "r.mat"
    np.save(folder / "r.npy", content)
    return folder / "r.npy"


@pytest.mark.parametrize("wrap", [lambda a: a, lambda a: {"x": a, "peaks": [5, 9]}])
@pytest.mark.parametrize(
    "form", [np.asarray, np.transpose, np.float32, lambda a: a[None], lambda a: a.astype(">f8")]
)
def test_an_array_reads_in_either_orientation_to_its_own_steps(tmp_path, leads, wrap, form):
    record = read_record(saved(tmp_path, wrap(form(leads))), fs=360)
    np.testing.assert_allclose(record.physical, leads, atol=1e-12)
    assert [(c.gain, c.unit, c.is_ecg) for c in record.channels] == [(200, "mV", True)] * 2


def test_whole_numbers_stay_as_they_are_and_take_the_option(tmp_path, leads):
    values = np.rint(leads[:, 0] * 1000).astype(np.int16)
    path = saved(tmp_path, values)
    assert read_record(path, 360).channels[0].unit == "adu"
    record = read_record(path, 360, "uV")
    np.testing.assert_array_equal(record.digital[:, 0], values)
    np.testing.assert_allclose(record.physical, leads[:, :1])


def test_values_that_are_not_finite_are_gaps(tmp_path, leads):
    values = leads.copy()
    values[5:7, 0] = np.nan, np.inf
    assert read_record(saved(tmp_path, values), 360).channels[0].missing.sum() == 2


def test_a_column_of_times_is_no_lead_and_gives_the_rate(tmp_path, leads):
    times = np.arange(len(leads)) / 360
    for content in (np.column_stack([times, leads]), {"tm": times, "signal": leads}):
        record = read_record(saved(tmp_path, content))
        np.testing.assert_allclose(record.physical, leads)
        assert record.fs == 360


def test_variables_give_the_rate_names_and_units_and_the_rest_stays_out(tmp_path, leads, caplog):
    struct = {"data": leads * 1000, "Fs": 360, "labels": ["ECG", "Resp"], "units": ["uV", "V"]}
    record = read_record(saved(tmp_path, {"rec": {**struct, "name": "Jane", "age": 50}}))
    assert [(c.name, c.unit, c.fs, c.is_ecg) for c in record.channels] == [
        ("ECG", "uV", 360, True),
        ("Resp", "V", 360, False),
    ]
    np.testing.assert_allclose(record.channels[0].physical, leads[:, 0])
    assert record.left_behind == ("its other variables",)
    assert "Jane" not in repr(record) + caplog.text


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_a_numpy_archive_reads_by_its_names_and_loads_no_pickle(tmp_path, leads, save):
    about = {"fs": 360, "units": b"uV", "leads": ["II", "V5"], "patient": {"name": "Jane"}}
    save(tmp_path / "r.npz", signal=np.asfortranarray(leads * 1000), peaks=np.arange(20), **about)
    record = read_record(tmp_path / "r.npz")
    np.testing.assert_allclose(record.physical, leads)
    assert (record.leads, record.fs) == (["II", "V5"], 360)
    assert record.left_behind == ("its other variables",)
    (tmp_path / "r.npz").write_bytes((tmp_path / "r.npz").read_bytes()[:-99])
    with pytest.raises(InputError, match="damaged or cut short"):
        read_record(tmp_path / "r.npz")


def cells(*items):
    array = np.empty(len(items), object)
    for place, item in enumerate(items):
        array[place] = item
    return array


@pytest.mark.parametrize(
    "content",
    [
        lambda a: {"data10": a[1100:], "data2": a[:1100]},
        lambda a: {"data1": a[:900], "data2": a[900:], "labels": ["II", "V5"]},
        lambda a: {"segment_1": a[:900], "segment_2": a[900:]},
        lambda a: {"blocks": cells(a[:500], a[500:])},
        lambda a: {"runs": cells({"x": a[:500], "fs": 360}, {"x": a[500:], "fs": 360})},
    ],
)
def test_numbered_segments_are_joined_with_a_notice(tmp_path, leads, content, caplog):
    record = read_record(saved(tmp_path, content(leads)), fs=360)
    np.testing.assert_allclose(record.physical, leads)
    assert "taken as segments, and joined" in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        lambda a, b: {"ch1": a, "ch2": b, "name": "ECG"},
        lambda a, b: {"signals": cells(a, b)},
        lambda a, b: {"c": cells({"data": a, "name": "II"}, {"data": b, "name": "V5"})},
    ],
)
def test_numbered_leads_stay_side_by_side(tmp_path, leads, content):
    record = read_record(saved(tmp_path, content(*leads.T)), fs=360)
    np.testing.assert_allclose(record.physical, leads)


@pytest.mark.parametrize("stem", ["ecg", "ch", "x"])
def test_arrays_that_may_be_leads_or_segments_are_refused_by_name(tmp_path, leads, stem):
    path = saved(tmp_path, {f"{stem}1": leads[:, 0], f"{stem}2": leads[::2, 1]})
    with pytest.raises(InputError, match=f"{stem}1 and {stem}2 are of different.*--verbatim"):
        read_record(path, fs=360)


def test_unnamed_marks_beside_a_signal_are_no_segment_of_it(tmp_path, leads):
    np.savez(tmp_path / "r.npz", leads[:, 0], np.arange(20))
    np.testing.assert_allclose(read_record(tmp_path / "r.npz", fs=360).physical, leads[:, :1])


@pytest.mark.parametrize(
    ("name", "other", "length"),
    [("ecg", "ecg_filtered", 1804), ("ECG", "audio", 99_999), ("lead_II", "resp", 3600)],
)
def test_the_ecg_is_chosen_by_its_name_and_a_longer_array_is_named(
    tmp_path, leads, name, other, length, caplog
):
    record = read_record(saved(tmp_path, {other: np.ones(length), name: leads[:, 0]}), fs=360)
    np.testing.assert_allclose(record.physical, leads[:, :1])
    assert f"{other} is left behind" in caplog.text
    assert "--verbatim" in caplog.text


def test_a_short_array_with_the_name_of_a_lead_is_no_rhythm(tmp_path, leads):
    record = read_record(saved(tmp_path, {"ecg_template": leads[:90, 0], "x": leads}), fs=360)
    np.testing.assert_allclose(record.physical, leads)


def test_each_struct_describes_its_own_channel(tmp_path, leads):
    def channel(data, name, units, fs):
        return {"data": data, "name": name, "units": units, "samples_per_second": fs}

    slow = channel(np.arange(100) % 7, "RESP", "Volts", 20)
    two = channel(leads[:, 0], "ECG Jane", "mV", 360), channel(leads[1:, 1], "V5", "mV", 360)
    record = read_record(saved(tmp_path, {"channels": cells(slow, *two)}))
    assert [(c.name, c.unit, c.fs, len(c.samples), c.is_ecg) for c in record.channels] == [
        ("RESP", "V", 20, 100, False),
        ("ECG", "mV", 360, 1800, True),
        ("V5", "mV", 360, 1800, True),
    ]
    np.testing.assert_allclose(record.physical[:, 1], [*leads[1:, 1], np.nan])


def test_a_matlab_file_of_version_7_3_reads(tmp_path, leads):
    path = tmp_path / "r.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        file["ecg"], file["fs"] = leads.T * 1000, [[360.0]]
        file["unit"] = np.array([[ord("u")], [ord("V")]], "u2")
        file["unit"].attrs["MATLAB_class"] = np.bytes_("char")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    record = read_record(path)
    np.testing.assert_allclose(record.physical, leads)
    assert (record.leads, record.fs) == (["ecg 1", "ecg 2"], 360)


def test_a_matlab_file_belongs_to_a_header_only_if_that_names_it(tmp_path, leads):
    path = saved(tmp_path, {"ecg": leads, "fs": 360})
    (tmp_path / "r.dat").write_bytes(bytes(20))
    (tmp_path / "r.hea").write_text("r 1 250\nr.dat 16 200\n")
    assert read_record(path).fs == 360
    (tmp_path / "r.hea").write_text("r 1 250\nr.mat 16+24 200\n")
    assert read_record(path).fs == 250


def test_a_numpy_file_that_is_cut_short_can_be_salvaged(tmp_path, leads):
    path = saved(tmp_path, leads)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="1,798 of 1,800 samples; --salvage"):
        read_record(path, 360)
    np.testing.assert_allclose(read_record(path, 360, salvage=True).physical, leads[:-2])


@pytest.mark.parametrize(
    ("content", "fs", "cause"),
    [
        (np.arange(99) % 7, None, "pass --fs"),
        (np.zeros((60, 188)), 360, "set of beats or recordings"),
        (np.zeros((3, 500, 2)), 360, "set of beats or recordings"),
        (np.array([{"name": "Jane"}]), 360, "pickled objects"),
        (np.zeros(99, complex), 360, "no array of real numbers"),
        (np.zeros(0), 360, "no samples"),
        ({"name": "Jane", "age": 50}, 360, "no array of real numbers"),
        ({"data": np.zeros(99), "datastart": [1, 50]}, 360, "LabChart"),
    ],
)
def test_what_is_no_recording_is_refused_with_the_cause(tmp_path, content, fs, cause):
    with pytest.raises(InputError, match=cause):
        read_record(saved(tmp_path, content), fs)


@pytest.mark.parametrize("length", [0, 30, 200])
@pytest.mark.parametrize("matlab", [False, True])
def test_a_stump_of_a_file_is_refused(tmp_path, leads, matlab, length):
    path = saved(tmp_path, {"ecg": leads} if matlab else leads)
    path.write_bytes(path.read_bytes()[:length])
    with pytest.raises(InputError, match=r"damaged|cut short"):
        read_record(path, 360)


@pytest.mark.parametrize("compressed", [False, True])
def test_no_damaged_byte_of_a_matlab_file_crashes_the_reader(tmp_path, leads, compressed):
    path = tmp_path / "r.mat"
    savemat(path, {"r": {"x": np.float32(leads[:16, 0]), "unit": "mV"}}, do_compression=compressed)
    data, refused = path.read_bytes(), 0
    for at in range(128, len(data)):
        path.write_bytes(data[:at] + bytes([data[at] ^ 0x48]) + data[at + 1 :])
        try:
            read_record(path, 360)
        except InputError:
            refused += 1
    assert refused > 50
