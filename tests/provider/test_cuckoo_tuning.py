import json

import numpy as np
from osgeo import gdal

from support.files import striped_scene
from support.toolbox import run


def test_tuning_is_reported_and_saved_with_the_model(tmp_path):
    image, training, truth = striped_scene(tmp_path)
    files = {
        "OUTPUT": tmp_path / "map.tif",
        "PROBABILITIES": tmp_path / "scores.tif",
        "OUTPUT_MODEL": tmp_path / "tuned.landswarm",
        "REPORT": tmp_path / "report.html",
        "METRICS": tmp_path / "metrics.json",
    }
    run("cuckoo", RASTERS=[image], TRAINING=training, TUNE=True, EVALUATIONS=30, FOLDS=2, **files)
    codes = gdal.Open(str(files["OUTPUT"])).ReadAsArray()
    np.testing.assert_array_equal(np.unique(truth)[codes - 1], truth)
    page = files["REPORT"].read_text(encoding="utf-8")
    assert "Band weights" in page
    assert "Progress of the Cuckoo Search" in page
    assert len(json.loads(files["METRICS"].read_text())["figures"]["band_weights"]) == 4

    again = {"OUTPUT": tmp_path / "again.tif", "PROBABILITIES": tmp_path / "again_scores.tif"}
    run("apply", RASTERS=[image], MODEL=files["OUTPUT_MODEL"], **again)
    for name, path in again.items():
        first, second = (gdal.Open(str(file)).ReadAsArray() for file in (files[name], path))
        np.testing.assert_array_equal(first, second)
