import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from landswarm.algorithms.classifiers.base import Prediction
from landswarm.algorithms.classifiers.repeats import distinct_spectra, predict_distinct


@given(
    arrays(
        np.float32,
        array_shapes(min_dims=2, max_dims=2, max_side=40),
        elements=st.sampled_from([0, 1, 0.5, -(2.0**100)]),
    )
)
def test_spectra_are_numbered_in_order_of_appearance(pixels):
    spectra, numbers = distinct_spectra(pixels)
    firsts = np.sort(np.unique(pixels, axis=0, return_index=True)[1])
    np.testing.assert_array_equal(spectra, pixels[firsts])
    np.testing.assert_array_equal(spectra[numbers], pixels)


def run_recorded(pixels):
    sizes = []

    def predict(part, with_scores):
        sizes.append(len(part))
        total = part.sum(axis=1)
        return Prediction(total.astype(np.int32), part, {"odd": total % 2 == 1}, {"total": total})

    return predict_distinct(predict, pixels, True), sizes


def test_each_spectrum_is_labelled_once_and_every_result_is_spread_back():
    pixels = np.random.default_rng(0).integers(0, 20, (60_000, 3)).astype(np.float32)
    prediction, sizes = run_recorded(pixels)
    assert sizes == [len(np.unique(pixels, axis=0))]
    total = pixels.sum(axis=1)
    np.testing.assert_array_equal(prediction.labels, total)
    np.testing.assert_array_equal(prediction.scores, pixels)
    np.testing.assert_array_equal(prediction.flags["odd"], total % 2 == 1)
    np.testing.assert_array_equal(prediction.layers["total"], total)


def test_it_gives_up_when_few_repeat():
    pixels = np.random.default_rng(0).random((20_000, 3), np.float32)
    pixels[1] = pixels[0]
    assert run_recorded(pixels)[1] == [20_000]
