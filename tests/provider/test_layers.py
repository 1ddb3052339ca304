"""Layers as QGIS holds them reach the job as the user sees them."""

import json
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFillSymbol,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsRendererCategory,
    QgsVectorLayer,
)

from support.data import PUBLISHED
from support.files import (
    UTM,
    at,
    box,
    class_names,
    named_map,
    read_raster,
    striped_scene,
    write_raster,
)
from support.toolbox import Log, run


@pytest.fixture
def scene(tmp_path):
    yield striped_scene(tmp_path)
    QgsProject.instance().clear()


@pytest.fixture
def classes(scene, tmp_path):
    """Classifies the scene, and gives each class's metrics by name."""

    def classes(**parameters):
        outputs = {"OUTPUT": tmp_path / "map.tif", "METRICS": tmp_path / "metrics.json"}
        run("cuckoo", **{"RASTERS": [scene[0]], "TRAINING": scene[1], **outputs, **parameters})
        return {c["name"]: c for c in json.loads(outputs["METRICS"].read_text())["classes"]}

    return classes


def added(layer):
    assert layer.isValid()
    return QgsProject.instance().addMapLayer(layer)


def feature(layer, wkt, *values):
    made = QgsFeature(layer.fields())
    made.setGeometry(QgsGeometry.fromWkt(wkt))
    made.setAttributes(list(values))
    return made


def pixels(found):
    return {name: entry["training_pixels"] for name, entry in found.items()}


def test_selected_features_and_filters(scene, classes):
    layer = added(QgsVectorLayer(str(scene[1]), "samples"))
    layer.selectByIds([1, 2, 7])
    assert pixels(classes(TRAINING=QgsProcessingFeatureSourceDefinition(layer.id(), True))) == {
        "forest": 40,
        "water": 20,
    }
    layer.setSubsetString("class != 'forest'")
    assert pixels(classes(TRAINING=layer)) == {"urban": 60, "water": 60}


def test_unsaved_edits(scene, classes):
    layer = added(QgsVectorLayer(str(scene[1]), "samples"))
    layer.startEditing()
    layer.deleteFeatures([4, 5, 6])
    layer.addFeature(feature(layer, box(30, 25, 2, 3), None, "town"))
    assert pixels(classes(TRAINING=layer)) == {"forest": 60, "town": 6, "water": 60}
    layer.rollBack()


def test_a_memory_layer_with_nulls_an_invalid_shape_and_a_style(classes):
    layer = added(QgsVectorLayer(f"Polygon?crs={UTM}&field=code:integer", "drawn", "memory"))
    bow_tie = f"POLYGON (({at(0, 0)}, {at(2, 8)}, {at(0, 8)}, {at(2, 0)}, {at(0, 0)}))"
    shapes = [(bow_tie, 0), (box(0, 50, 3, 3), 9), (box(9, 9, 3, 3), None)]
    layer.dataProvider().addFeatures([feature(layer, *shape) for shape in shapes])
    categories = [
        QgsRendererCategory(code, QgsFillSymbol.createSimple({"color": colour}), name)
        for code, colour, name in ((0, "#112233", "woods"), (9, "#aabbcc", "lake"))
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("code", categories))
    found = classes(TRAINING=layer)
    assert pixels(found) == {"woods": 8, "lake": 9}
    assert [(c["code"], c["colour"]) for c in found.values()] == [(0, "#112233"), (9, "#aabbcc")]


def test_nodata_and_crs_set_only_in_qgis(scene, classes, tmp_path):
    planes = read_raster(scene[0]).astype(np.uint16)
    planes[1, 35:] = 999
    layer = added(
        QgsRasterLayer(str(write_raster(tmp_path / "bare.tif", planes, crs=None)), "bare")
    )
    layer.setCrs(QgsCoordinateReferenceSystem(UTM))
    layer.dataProvider().setUserNoDataValue(2, [QgsRasterRange(999, 999)])
    found = classes(RASTERS=[layer])
    assert (named_map(tmp_path / "map.tif")[35:] == "").all()
    assert found["water"]["hectares"] == pytest.approx(7, rel=0.01)


def test_a_netcdf_file_of_several_variables(scene, classes, tmp_path):
    classes(
        RASTERS=[
            write_raster(tmp_path / "a.nc", read_raster(scene[0]).astype("i2"), driver="netCDF")
        ]
    )
    assert (named_map(tmp_path / "map.tif") == scene[2]).all()
    assert len(json.loads((tmp_path / "metrics.json").read_text())["bands"]) == 4


def test_a_mask_may_be_either_kind_of_layer(scene, classes, tmp_path):
    assert sum(c["pixels"] for c in classes(MASK=scene[1]).values()) == 180
    half = write_raster(tmp_path / "half.tif", (np.indices((40, 60))[0] < 20).astype(np.uint8))
    assert sum(c["pixels"] for c in classes(MASK=half).values()) == 1200


def test_a_web_map_is_refused(classes, tmp_path):
    layer = added(
        QgsRasterLayer(f"type=xyz&url=file://{tmp_path}/{{z}}/{{x}}/{{y}}.png", "basemap", "wms")
    )
    with pytest.raises(QgsProcessingException, match="basemap is a web map"):
        classes(RASTERS=[layer])


def test_a_raster_that_does_not_open_is_never_skipped(scene, classes, tmp_path):
    with pytest.raises(QgsProcessingException, match=r"cannot open .*absent\.tif"):
        classes(RASTERS=[scene[0], tmp_path / "absent.tif"])


def test_a_table_gives_the_same_result_as_a_file_and_as_a_layer(scene, tmp_path):
    clean = (PUBLISHED / "alwar_train.csv").read_text()
    messy = tmp_path / "messy.csv"
    messy.write_text("Field survey\n\n" + clean.replace(",", ";"), "utf-16")
    delimited = added(
        QgsVectorLayer(
            f"{(PUBLISHED / 'alwar_train.csv').as_uri()}?geomType=none", "t", "delimitedtext"
        )
    )
    filtered = added(QgsVectorLayer(str(PUBLISHED / "alwar_train.csv"), "filtered"))
    filtered.setSubsetString("DECISION != 'none'")
    results = []
    for given in (
        {"TRAINING_TABLE": messy},
        *({"TRAINING": t} for t in (messy, delimited, filtered)),
    ):
        outputs = run(
            "cuckoo", PIXELS=PUBLISHED / "alwar_mixed_pairs.csv", OUTPUT="TEMPORARY_OUTPUT", **given
        )
        results.append((Path(outputs["OUTPUT_TABLE"]).read_text(), outputs["KAPPA"]))
        assert "OUTPUT" not in outputs
    assert len(set(results)) == 1


def test_outputs_load_styled_and_reopen_styled(scene, tmp_path):
    context, project = QgsProcessingContext(), QgsProject.instance()
    context.setProject(project)
    paths = {
        name: str(tmp_path / f"{name}.tif") for name in ("OUTPUT", "CONFIDENCE", "PROBABILITIES")
    }
    loaded = {
        name: QgsProcessingOutputLayerDefinition(path, project) for name, path in paths.items()
    }
    run("cuckoo", context=context, RASTERS=[scene[0]], TRAINING=scene[1], **loaded)
    for path, kind in zip(paths.values(), ("paletted", "singlebandpseudocolor", "multibandcolor")):
        bare = QgsRasterLayer(path, "bare", "gdal", QgsRasterLayer.LayerOptions(False))
        context.layerToLoadOnCompletionDetails(path).postProcessor().postProcessLayer(
            bare, context, Log()
        )
        for layer in (bare, QgsRasterLayer(path, "reopened")):
            renderer = layer.renderer()
            assert renderer.type() == kind
            if kind == "paletted":
                assert {c.value: c.label for c in renderer.classes()} == class_names(path)
            if kind == "multibandcolor":  # urban is red, forest green and water blue
                assert (renderer.redBand(), renderer.greenBand(), renderer.blueBand()) == (2, 1, 3)
                assert renderer.redContrastEnhancement().maximumValue() == 1


def test_an_output_asked_for_in_memory_goes_to_a_temporary_file(scene):
    mapped = run("cuckoo", RASTERS=[scene[0]], TRAINING=scene[1], OUTPUT="memory:")["OUTPUT"]
    points = run("sample", INPUT=mapped, SIZE=30, MIN_PER_CLASS=5, OUTPUT="memory:")["OUTPUT"]
    assert QgsVectorLayer(points).featureCount() == 30
