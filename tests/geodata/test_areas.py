import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from landswarm.geodata.areas import AreaTally, PixelAreas
from landswarm.geodata.grid import spatial_reference

MAJOR, ECCENTRICITY_SQUARED = 6378137.0, 0.00669437999014


def wkt(crs):
    return spatial_reference(crs).ExportToWkt()


def zone_hectares(south, north, width):
    """By integration over WGS 84, in degrees."""

    def ring(latitude):
        return np.cos(latitude) / (1 - ECCENTRICITY_SQUARED * np.sin(latitude) ** 2) ** 2

    integral, _ = quad(ring, *np.radians([south, north]))
    return MAJOR**2 * (1 - ECCENTRICITY_SQUARED) * integral * np.radians(width) / 1e4


def halves(transform, crs, shape=(200, 300)):
    """The hectares of the upper and the lower half, added in uneven tiles."""
    indexes = np.repeat([0, 1], shape[0] // 2)[:, None] * np.ones(shape[1], np.int16)
    tally = AreaTally(transform, wkt(crs), 2)
    tally.add(0, 0, indexes[:77])
    tally.add(77, 0, indexes[77:, :1])
    tally.add(77, 1, indexes[77:, 1:])
    return tally.hectares


@pytest.mark.parametrize("step", [1e-5, 3e-4, 0.01, 0.25])
def test_degrees(step):
    expected = [zone_hectares(70 - step * (n + 100), 70 - step * n, step * 300) for n in (0, 100)]
    assert halves((150, step, 0, 70, 0, -step), "EPSG:4326") == approx(expected, rel=2e-5)


def test_web_mercator():
    edges = np.degrees(np.arctan(np.sinh((8.4e6 - np.array([0, 1e5, 2e5])) / MAJOR)))
    width = np.degrees(3e5 / MAJOR)
    expected = [zone_hectares(edges[n + 1], edges[n], width) for n in (0, 1)]
    assert halves((0, 1000, 0, 8.4e6, 0, -1000), "EPSG:3857") == approx(expected, rel=2e-5)


@pytest.mark.parametrize(
    ("transform", "crs", "hectares"),
    [
        (
            (2e6, 100, 0, 7e5, 0, -100),
            "+proj=aea +lat_1=30 +lat_2=40 +units=ft +datum=WGS84",
            0.09290304,
        ),
        ((4.3e6, 24, 18, 3e6, 18, -24), "EPSG:3035", 0.09),  # rotated, and northing comes first
        ((4.3e6, 30, 0, 3e6, 0, 30), "EPSG:3035", 0.09),  # south up
        ((-1e5, 1000, 0, 1e5, 0, -1000), "EPSG:6931", 100),  # around the pole
        ((499850, 1, 0, 5e6, 0, -1), "EPSG:32633", 1e-4 / 0.9996**2),
    ],
)
def test_projections_of_known_scale(transform, crs, hectares):
    assert halves(transform, crs) == approx([30000 * hectares] * 2, rel=1e-5)


def test_a_world_map_whose_corners_are_off_the_world():
    total = halves((-18.1e6, 1e5, 0, 9.1e6, 0, -1e5), "+proj=moll +R=6371000", (182, 362)).sum()
    assert total == approx(4 * np.pi * 6371000**2 / 1e4, rel=0.03)


@pytest.mark.parametrize("size", [10, 100, 700, 5000])
def test_the_tally_agrees_with_adding_every_pixel(size):
    transform, crs = (7e5, size, 0, 6e6, 0, -size), wkt("EPSG:32633")
    indexes = np.random.default_rng(1).integers(-2, 4, (220, 250))
    tally = AreaTally(transform, crs, 5)
    tally.add(10, 20, indexes)
    areas = PixelAreas(transform, crs).at(*np.mgrid[10:230, 20:270])
    assert tally.pixels.tolist() == [(indexes == index).sum() for index in range(5)]
    assert tally.hectares == approx([areas[indexes == index].sum() for index in range(5)], 1e-5)


def test_no_crs():
    tally = AreaTally((0, 1, 0, 0, 0, -1), "", 2)
    tally.add(0, 0, np.array([[0, 1, 1]], np.uint8))
    assert (tally.pixels.tolist(), tally.hectares) == ([1, 2], None)
