"""The optical properties of aerosols, in any scheme's bands, relative to their optical depth at 550 nm."""

import numpy as np

from esm.errors import InputError
from esm.model.constants import REFERENCE_PRESSURE
from esm.model.kernels import Columns, Lanes, Record, clip, inline, kernel, maximum
from esm.model.radiation.bands import Array, Spectrum
from esm.model.radiation.two_stream import DIFFUSIVITY

PLUME, BACKGROUND, VOLCANIC = 0, 1, 2
PLUME_ANGSTROM = 2.0  # as in the simple plumes (Stevens et al. 2017)
BACKGROUND_ANGSTROM, BACKGROUND_COALBEDO, BACKGROUND_ASYMMETRY = 0.6, 0.03, 0.72  # sea salt, dust and natural sulphate
VOLCANIC_TOP, VOLCANIC_BASE = 2000.0, 10000.0  # Pa

# Round values for sulphuric-acid droplets of about 0.45 um effective radius, as in the year after a large eruption.
# Wavelength (um), extinction relative to 550 nm, co-albedo, asymmetry factor.
SULPHATE = np.array(
    [
        (0.2, 0.85, 0.0, 0.70),
        (0.55, 1.0, 0.0, 0.73),
        (1.0, 0.70, 0.0, 0.71),
        (1.5, 0.36, 0.001, 0.64),
        (2.0, 0.18, 0.015, 0.55),
        (2.5, 0.09, 0.06, 0.46),
        (3.0, 0.16, 0.75, 0.38),
        (4.0, 0.11, 0.85, 0.26),
        (5.0, 0.06, 0.9, 0.19),
        (7.0, 0.05, 0.98, 0.10),
        (8.7, 0.12, 0.96, 0.08),
        (10.0, 0.06, 0.92, 0.08),
        (11.5, 0.045, 0.95, 0.06),
        (14.0, 0.017, 0.95, 0.04),
        (18.0, 0.02, 0.98, 0.03),
        (30.0, 0.005, 1.0, 0.01),
        (1000.0, 0.0, 1.0, 0.0),
    ]
)


def _sulphate(spectrum: Spectrum) -> list[Array]:
    known, wavelength = SULPHATE[:, 0], spectrum.wavelength
    if wavelength.min() < known[0] or wavelength.max() > known[-1]:
        raise InputError(f"The aerosol optics cover {known[0]:g}-{known[-1]:g} um, but a scheme's band lies outside.")
    return [np.interp(np.log(wavelength), np.log(known), values) for values in SULPHATE.T[1:]]


def longwave_coefficient(spectrum: Spectrum) -> float:
    """Diffuse absorption by volcanic aerosol. Tropospheric aerosol is taken to be transparent."""
    extinction, coalbedo, _ = _sulphate(spectrum)
    return float(DIFFUSIVITY * spectrum.mean(extinction * coalbedo))


def _delta_scaled(spectrum: Spectrum, extinction: Array, coalbedo: Array | float, asymmetry: Array | float) -> Array:
    broad = extinction * (1 - coalbedo) * (1 - asymmetry)
    return spectrum.mean(np.transpose([extinction * coalbedo, broad * (1 + asymmetry), broad * asymmetry]))


def shortwave_coefficients(spectrum: Spectrum) -> Array:
    """(aerosol, 3): delta-scaled depths as in `two_stream`.

    The plumes bring their own properties, so their row holds their extinction, and the factors by which their
    scattering and asymmetry fall off beyond 700 nm.
    """
    relative = spectrum.wavelength / 0.55
    plume, falloff = relative**-PLUME_ANGSTROM, np.minimum(0.7 / spectrum.wavelength, 1)
    extinction = spectrum.mean(plume)
    return np.array(
        [
            [
                extinction,
                spectrum.mean(plume * falloff**3) / extinction,
                spectrum.mean(plume * falloff**0.5) / extinction,
            ],
            _delta_scaled(spectrum, relative**-BACKGROUND_ANGSTROM, BACKGROUND_COALBEDO, BACKGROUND_ASYMMETRY),
            _delta_scaled(spectrum, *_sulphate(spectrum)),
        ]
    )


@kernel
def describe_aerosols(column: Columns, parameters: Record, sky: Record) -> None:
    """Each aerosol's optical depth by layer. The background thins out with a scale height of about 2 km."""
    for k in range(len(column.pressure)):
        top, base = column.half_pressure[k], column.half_pressure[k + 1]
        column.plume_depth[k] = sky.aerosol_scale * maximum(column.aerosol_optical_depth[k], 0.0)
        share = (base * (1 / REFERENCE_PRESSURE)) ** 4 - (top * (1 / REFERENCE_PRESSURE)) ** 4
        column.background_depth[k] = (
            parameters.aerosol_optics.background_depth * share + column.natural_optical_depth[k]
        )
        inside = clip(base, VOLCANIC_TOP, VOLCANIC_BASE) - clip(top, VOLCANIC_TOP, VOLCANIC_BASE)
        column.volcanic_depth[k] = inside * (sky.volcanic_optical_depth / (VOLCANIC_BASE - VOLCANIC_TOP))


@inline
def plume_properties(column: Columns, table: Array) -> tuple[Lanes, Lanes, Lanes]:
    """Delta-scaled depths in a band, for a unit of optical depth at 550 nm."""
    visible = column.aerosol_single_scattering_albedo
    scattering = visible * table[PLUME, 1]
    albedo = scattering / (scattering + 1.0 - visible)
    asymmetry = column.aerosol_asymmetry * table[PLUME, 2]
    broad = table[PLUME, 0] * albedo * (1.0 - asymmetry)
    return table[PLUME, 0] * (1.0 - albedo), broad * (1.0 + asymmetry), broad * asymmetry


@inline
def aerosol_depth(column: Columns, k: int, table: Array, plume: Lanes, part: int) -> Lanes:
    """One of the three delta-scaled depths, for all aerosols together."""
    natural = table[BACKGROUND, part] * column.background_depth[k] + table[VOLCANIC, part] * column.volcanic_depth[k]
    return natural + plume * column.plume_depth[k]
