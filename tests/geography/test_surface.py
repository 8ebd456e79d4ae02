import numpy as np
import pytest

from esm.geography.maps import todays_surface
from esm.regrid import area_shares
from tests.forcing.helpers import cell, gaussian_grid

EARTH = 510.1  # million km2


@pytest.mark.parametrize("rows", [32, 48, 64])
def test_the_surface_has_the_earths_totals(rows):
    grid = gaussian_grid(rows)
    surface = todays_surface(*grid)
    land = area_shares(*grid) * surface.land_fraction * EARTH
    assert land.sum() == pytest.approx(148, rel=0.03)
    assert (land * surface.ice_sheet_fraction).sum() == pytest.approx(15.7, rel=0.05)
    assert (land * surface.forest_fraction).sum() == pytest.approx(40, rel=0.1)
    assert (area_shares(*grid) * surface.height).sum() == pytest.approx(235, abs=10)
    assert all(np.isfinite(field).all() and field.min() >= 0 for field in vars(surface).values())
    assert (surface.forest_fraction <= surface.vegetation_fraction + 1e-3).all()
    assert (surface.vegetation_fraction + surface.ice_sheet_fraction).max() <= 1.001
    assert 0.08 < surface.albedo.min() < surface.albedo.max() < 0.55


def test_places_are_where_they_belong():
    grid = gaussian_grid(64)
    surface = todays_surface(*grid)
    tibet, sahara, amazon, ross, pacific = (
        cell(grid, *place) for place in [(33, 88), (22, 12), (-4, -65), (-81, 180), (0, -140)]
    )
    assert surface.height[tibet] > 4500
    assert surface.height_deviation[cell(grid, 28, 85)] > 1200 > 100 > surface.height_deviation[amazon]
    assert surface.albedo[sahara] > 0.3 > 0.16 > surface.albedo[amazon]
    assert surface.forest_fraction[amazon] > 0.8 > 0.05 > surface.vegetation_fraction[sahara]
    assert surface.land_fraction[ross] > 0.95
    assert surface.ice_sheet_fraction[cell(grid, 72, -40)] == 1
    assert (surface.land_fraction[pacific], surface.height[pacific], surface.land_fraction[tibet]) == (0, 0, 1)
