"""What a dataset knows of its records."""

import numpy as np
import pytest
from databases import list_hashes, write_database
from sleepecg import get_toy_ecg

from sparsebeat.errors import InputError
from sparsebeat.study.data.dataset import FIBRILLATION, PACED, Dataset
from sparsebeat.study.data.gathering import gather

LUDB = {"database": "ludb", "version": "1.0.1", "lead_annotations": True, "true_scale": "1uV"}


def test_the_demo_record_is_the_one_that_sleepecg_gives(demo_record):
    millivolts, fs = get_toy_ecg()
    assert demo_record.fs == fs
    np.testing.assert_allclose(demo_record.physical[:, 0], millivolts, atol=1e-9)


def test_ludb_has_its_true_scale_patients_findings_and_marks(shared, tmp_path):
    spec = LUDB | {"records": [1, 8, 38, 72]}
    gather("ludb", spec, tmp_path, str(shared / "physionet")).save(tmp_path / "ludb.json")
    dataset = Dataset.load(tmp_path / "ludb.json")
    assert [dataset.patient(record) for record in dataset.records] == ["1", "8", "38", "72"]
    assert dataset.with_finding(FIBRILLATION) == ["8", "38"]
    assert dataset.with_finding(PACED) == ["8", "72"]
    assert dataset.entries["1"].diagnosis == "Sinus bradycardia"
    assert "inferred" in dataset.notices[0][1]

    record = dataset.read("1")
    one, two, three = record.physical.T[:3]
    np.testing.assert_allclose(three, two - one, atol=1e-9)
    assert one[0] == -0.120

    files = [dataset.annotation_file("1", lead) for lead in record.leads]
    assert [file.suffix[1:] for file in files] == record.leads
    files[0].write_bytes(b"\0\0")
    with pytest.raises(InputError, match=r"1\.i is missing, truncated or altered"):
        dataset.annotation_file("1", "i")


def test_chapman_has_named_diagnoses_and_folders(shared, tmp_path):
    spec = {"database": "ecg-arrhythmia", "code_names": "ConditionNames_SNOMED-CT.csv"}
    spec |= {"folders": ["WFDBRecords/01/010"], "records": ["JS00001", "JS00002"]}
    dataset = gather("chapman", spec, tmp_path, str(shared / "physionet"))
    first = dataset.entries["JS00001"]
    assert first.findings == ("Atrial Fibrillation", "right bundle branch block", "T wave Change")
    assert (first.folder, len(first.leads), first.fs) == ("WFDBRecords/01/010", 12, 500)
    assert dataset.with_finding(FIBRILLATION) == ["JS00001"]


def test_only_the_lists_of_wanted_folders_are_fetched(tmp_path, demo_record):
    folder = tmp_path / "mirror" / "db" / "1.0.0"
    write_database(folder, ["x/1/a", "x/10/b", "y/c"], demo_record.physical)
    lists = {".": "x/\ny/", "x": "1/\n10/", "x/1": "a", "x/10": "b", "y": "c"}
    for name, text in lists.items():
        (folder / name / "RECORDS").write_text(text)
    list_hashes(folder)

    def records(*folders):
        spec = {"database": "db", "folders": folders}
        return gather("db", spec, tmp_path / "cache", str(tmp_path / "mirror")).records

    assert records("x/1") == ["a"]
    assert len(list((tmp_path / "cache").rglob("RECORDS"))) == 3
    assert records("x/") == ["a", "b"]
    assert records() == ["a", "b", "c"]
    with pytest.raises(InputError, match="db lists no record under /z/"):
        records("y", "z")
