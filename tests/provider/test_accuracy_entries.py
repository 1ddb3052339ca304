import json

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsVectorLayer

from landswarm.algorithms.accuracy import DESIGNS
from support.class_maps import write_map
from support.data import PUBLISHED
from support.files import read_raster
from support.toolbox import algorithm, run

NAMES = {0: 'a "b" & <c>', 7: "forêt"}
CODES = np.tile([0] * 10 + [7] * 30, (30, 1))


@pytest.fixture
def land(tmp_path):
    return write_map(tmp_path / "map.tif", CODES, NAMES)


def test_the_designs_are_those_of_the_estimators():
    assert tuple(algorithm("accuracy").parameterDefinition("DESIGN").options()) == DESIGNS


def test_draw_label_and_assess(land, tmp_path):
    drawn = run("sample", INPUT=land, SIZE=20, MIN_PER_CLASS=10, OUTPUT=tmp_path / "points.gpkg")
    layer = QgsVectorLayer(drawn["OUTPUT"], "points")
    reference, stratum = map(layer.fields().indexOf, ("reference", "stratum"))
    widget = layer.editorWidgetSetup(reference)
    offered = [text for entry in widget.config()["map"] for text in entry]
    assert (widget.type(), offered[1:]) == ("ValueMap", [*NAMES.values(), "other"])
    assert layer.editorWidgetSetup(stratum).type() == "Hidden"
    assert layer.renderer() is not None

    layer.startEditing()
    for feature in layer.getFeatures():
        layer.changeAttributeValue(feature.id(), reference, "forêt")
    outputs = run("accuracy", INPUT=land, VALIDATION=layer, MATRIX=tmp_path / "m.csv")
    layer.rollBack()
    assert (drawn["POINTS"], outputs["OVERALL_ACCURACY"]) == (20, approx(0.75))
    assert (tmp_path / "m.csv").read_text("utf-8-sig").endswith("forêt,0,10\n")


def test_compare_maps(land, tmp_path):
    other = write_map(tmp_path / "other.tif", np.roll(CODES, 1, axis=1))
    outputs = run("comparemaps", INPUT=land, OTHER=other, REFERENCE=land, OUTPUT=tmp_path / "d.tif")
    assert outputs["Z"] == approx(60**0.5) and outputs["P_VALUE"] < 1e-9
    assert read_raster(outputs["OUTPUT"]).sum() == 60


def test_published_kappas_and_z():
    first, second = (PUBLISHED / f"matrix_analyst{number}.csv" for number in (1, 2))
    outputs = run("matrixaccuracy", MATRIX_TABLE=first, OTHER_MATRIX_TABLE=second)
    assert (outputs["KAPPA"], outputs["KAPPA_VARIANCE"]) == approx(
        (0.653516, 0.000769951), rel=1e-6
    )
    assert outputs["Z"] == approx(0.3102, abs=5e-5)


def test_published_areas(tmp_path):
    outputs = run(
        "matrixaccuracy",
        MATRIX_TABLE=PUBLISHED / "matrix_olofsson.csv",
        AREA_TABLE=PUBLISHED / "areas_olofsson.csv",
        METRICS=tmp_path / "m.json",
    )
    assert outputs["OVERALL_ACCURACY"] == approx(0.946512, abs=5e-7)
    classes = json.loads((tmp_path / "m.json").read_text())["accuracy"]["classes"]
    assert [round(one["area"]) for one in classes] == [21158, 11686, 285770, 581386]
