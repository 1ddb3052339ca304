"""The public data sets, as they are, through the real qgis_process."""

import csv

import pytest

from support.data import data_path, scene
from support.files import class_names, striped_scene
from support.toolbox import qgis_process


@pytest.mark.parametrize(
    ("name", "published", "classes"),
    [("north_carolina", 52.9, 6), ("amazon", 97.8, 4), ("leipzig", 85.4, 4), ("estuary", 98.1, 6)],
)
def test_scene(tmp_path, name, published, classes):
    rasters, training, validation, field = scene(name, tmp_path)
    done = qgis_process(
        "cuckoo",
        RASTERS=rasters,
        TRAINING=training,
        CLASS_FIELD=field,
        VALIDATION=validation,
        OUTPUT=tmp_path / "map.tif",
        REPORT=tmp_path / "report.html",
    )
    assert done.returncode == 0, done.stderr
    assert 100 * done.outputs["OVERALL_ACCURACY"] == pytest.approx(published, abs=0.5)
    assert len(class_names(done.outputs["OUTPUT"])) == classes
    assert "Error matrix" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(("bands", "published"), [(4, 79.7), (36, 88.2)])
def test_statlog(tmp_path, bands, published):
    done = qgis_process(
        "cuckoo",
        TRAINING_TABLE=data_path("statlog", f"train_{bands}.csv"),
        PIXELS=data_path("statlog", f"validation_{bands}.csv"),
        OUTPUT_TABLE=tmp_path / "labelled.csv",
    )
    assert done.returncode == 0, done.stderr
    with (tmp_path / "labelled.csv").open(newline="") as file:
        right = [row["predicted"] == row["class"] for row in csv.DictReader(file)]
    assert 100 * sum(right) / len(right) == pytest.approx(published, abs=0.1)


def test_a_failure_gives_its_cause_and_a_non_zero_status(tmp_path):
    image, samples, _ = striped_scene(tmp_path)
    done = qgis_process(
        "cuckoo", RASTERS=image, TRAINING=samples, CLASS_FIELD="cover", OUTPUT=tmp_path / "map.tif"
    )
    assert done.returncode != 0
    assert "has no field 'cover'" in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "map.tif").exists()
