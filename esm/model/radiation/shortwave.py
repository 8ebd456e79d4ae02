"""Sunlight: a direct beam and two diffuse streams, through layers that each have a clear and a cloudy region.

Albedos are added from the surface upwards, and the light is then followed down (as in Shonk and Hogan 2008). Air,
aerosol and cloud scatter alike throughout a band, so that their two-stream solution serves all of its k-terms.
"""

from esm.model.constants import REFERENCE_PRESSURE
from esm.model.kernels import Columns, Lanes, Profile, Record, any_lane, fill, inline, kernel, profile, spread
from esm.model.radiation.aerosol_optics import aerosol_depth, plume_properties
from esm.model.radiation.bands import Array
from esm.model.radiation.cloud_optics import ICE, LIQUID, shortwave_depths
from esm.model.radiation.component import SURFACE, TOP
from esm.model.radiation.gas_optics import absorbers, gas_depth
from esm.model.radiation.two_stream import Sheet, add_layer, gas_transmittance, thick_sheet, thin_sheet, within_gas

# Five profiles: either a Sheet for each layer, or the passage through a region of each layer (see `_add_region`).
Stack = tuple[Profile, Profile, Profile, Profile, Profile]


@inline
def _store(stack: Stack, k: int, values: Sheet) -> None:
    stack[0][k], stack[1][k], stack[2][k], stack[3][k], stack[4][k] = values


@inline
def _load(stack: Stack, k: int) -> Sheet:
    return stack[0][k], stack[1][k], stack[2][k], stack[3][k], stack[4][k]


@inline
def _scatter(column: Columns, tables: Record, band: int, slant: Lanes, clear: Stack, cloudy: Stack) -> None:
    aerosols, clouds, sun = tables.shortwave_aerosol[band], tables.shortwave_cloud[band], column.sun_cosine
    plume = plume_properties(column, aerosols)
    droplets = shortwave_depths(clouds, LIQUID, 1.0, column.droplet_radius)
    for k in range(len(column.pressure)):
        air = (column.half_pressure[k + 1] - column.half_pressure[k]) * (1 / REFERENCE_PRESSURE)
        absorbing = aerosol_depth(column, k, aerosols, plume[0], 0)
        scattering = aerosol_depth(column, k, aerosols, plume[1], 1) + tables.shortwave_rayleigh[band] * air
        forward = aerosol_depth(column, k, aerosols, plume[2], 2)
        _store(clear, k, thin_sheet(absorbing, scattering, forward, sun, slant))
        if any_lane(column.radiative_cloud[k] > 0.0):
            ice = shortwave_depths(clouds, ICE, column.crystal_path[k], column.crystal_radius[k])
            absorbing += droplets[0] * column.droplet_path[k] + ice[0]
            scattering += droplets[1] * column.droplet_path[k] + ice[1]
            forward += droplets[2] * column.droplet_path[k] + ice[2]
            _store(cloudy, k, thick_sheet(absorbing, scattering, forward, sun, slant))


@inline
def _add_region(passage: Stack, k: int, layer: Sheet, black_sky: Lanes, white_sky: Lanes) -> tuple[Lanes, Lanes]:
    """Returns the albedos at the region's top, and keeps what `_descend` needs."""
    black_above, white_above, from_beam, from_diffuse = add_layer(layer, black_sky, white_sky)
    _store(passage, k, (layer[0], from_beam, from_diffuse, black_sky, white_sky))
    return black_above, white_above


@inline
def _descend(passage: Stack, k: int, beam: Lanes, diffuse: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """From a region's top to its base: the beam, the diffuse light, and the light that comes back up."""
    direct, from_beam, from_diffuse, black_sky, white_sky = _load(passage, k)
    beam, diffuse = beam * direct, beam * from_beam + diffuse * from_diffuse
    return beam, diffuse, beam * black_sky + diffuse * white_sky


@inline
def _mix(clear: Lanes, cloudy: Lanes, chance: Lanes) -> Lanes:
    return clear + chance * (cloudy - clear)


@inline
def _add_upwards(
    column: Columns,
    gases: tuple[Profile, ...],
    sheets: tuple[Stack, Stack],
    passages: tuple[Stack, Stack],
    colour: int,
    weight: float,
) -> None:
    """Also gives the clear-sky fluxes, which are wanted only at the two ends and so need no way down."""
    black, white = column.black_sky_albedo[colour], column.white_sky_albedo[colour]
    gap, cloud, cloudless = (black, white), (black, white), (black, white)
    beam_to_beam, beam_to_diffuse, diffuse_to_diffuse = spread(weight), spread(0.0), spread(weight)
    for k in range(len(column.pressure) - 1, -1, -1):
        gas = gases[0][k], gases[1][k], gases[2][k]
        layer = within_gas(_load(sheets[0], k), gas)
        added = add_layer(layer, cloudless[0], cloudless[1])
        cloudless = added[0], added[1]
        beam_to_beam *= layer[0]
        beam_to_diffuse = beam_to_diffuse * layer[0] + diffuse_to_diffuse * added[2]
        diffuse_to_diffuse *= added[3]

        clear = _add_region(passages[0], k, layer, gap[0], gap[1])
        if any_lane(column.radiative_cloud[k] > 0.0):
            cloudy = _add_region(passages[1], k, within_gas(_load(sheets[1], k), gas), cloud[0], cloud[1])
            under_gap, under_cloud = column.cloud_below_clear[k], column.cloud_below_cloud[k]
            gap = _mix(clear[0], cloudy[0], under_gap), _mix(clear[1], cloudy[1], under_gap)
            cloud = _mix(clear[0], cloudy[0], under_cloud), _mix(clear[1], cloudy[1], under_cloud)
        else:
            gap, cloud = clear, clear
    column.shortwave_up[0] += weight * gap[0]
    column.shortwave_clear_up[TOP] += weight * cloudless[0]
    column.shortwave_clear_up[SURFACE] += beam_to_beam * black + beam_to_diffuse * white
    column.shortwave_clear_down += beam_to_beam + beam_to_diffuse


@inline
def _follow_down(column: Columns, passages: tuple[Stack, Stack], colour: int, weight: float) -> None:
    clear, cloudy = (spread(weight), spread(0.0), spread(0.0)), (spread(0.0), spread(0.0), spread(0.0))
    beam, diffuse = spread(weight), spread(0.0)
    for k in range(len(column.pressure)):
        if any_lane(column.radiative_cloud[k] > 0.0):
            under_gap, under_cloud = column.cloud_below_clear[k], column.cloud_below_cloud[k]
            cloud_beam = under_gap * clear[0] + under_cloud * cloudy[0]
            cloud_diffuse = under_gap * clear[1] + under_cloud * cloudy[1]
            clear = _descend(passages[0], k, beam - cloud_beam, diffuse - cloud_diffuse)
            cloudy = _descend(passages[1], k, cloud_beam, cloud_diffuse)
        else:
            clear, cloudy = _descend(passages[0], k, beam, diffuse), (spread(0.0), spread(0.0), spread(0.0))
        beam, diffuse = clear[0] + cloudy[0], clear[1] + cloudy[1]
        column.shortwave_down[k + 1] += beam + diffuse
        column.shortwave_up[k + 1] += clear[2] + cloudy[2]
    column.shortwave_beam[colour] += beam
    column.shortwave_diffuse[colour] += diffuse


@inline
def _absorb_by_gases(column: Columns, absorption: Array, term: int, slant: Lanes, gases: tuple[Profile, ...]) -> None:
    present = absorbers(absorption, term)
    for k in range(len(column.pressure)):
        depth = gas_depth(column, k, absorption, term, present)
        gases[0][k], gases[1][k], gases[2][k] = gas_transmittance(depth, slant)


@inline
def darken(column: Columns) -> None:
    """The result where there is no sun."""
    fill(column.shortwave_up, 0.0)
    fill(column.shortwave_down, 0.0)
    for result in (column.shortwave_beam, column.shortwave_diffuse, column.shortwave_clear_up):
        fill(result, 0.0)
    column.shortwave_clear_down = 0.0


@kernel
def transfer_shortwave(column: Columns, tables: Record, sky: Record, scheme: int) -> None:
    n = len(column.pressure)
    gases = profile(n), profile(n), profile(n)
    clear_sheets = profile(n), profile(n), profile(n), profile(n), profile(n)
    cloudy_sheets = profile(n), profile(n), profile(n), profile(n), profile(n)
    clear_passage = profile(n), profile(n), profile(n), profile(n), profile(n)
    cloudy_passage = profile(n), profile(n), profile(n), profile(n), profile(n)
    slant = 1.0 / column.sun_cosine
    darken(column)
    column.shortwave_down[0] = 1.0
    for band in range(tables.shortwave_first_band[scheme], tables.shortwave_first_band[scheme + 1]):
        colour = tables.shortwave_colour[band]
        _scatter(column, tables, band, slant, clear_sheets, cloudy_sheets)
        for term in range(tables.shortwave_first_term[band], tables.shortwave_first_term[band + 1]):
            weight = tables.shortwave_weight[term]
            _absorb_by_gases(column, sky.shortwave_absorption, term, slant, gases)
            _add_upwards(column, gases, (clear_sheets, cloudy_sheets), (clear_passage, cloudy_passage), colour, weight)
            _follow_down(column, (clear_passage, cloudy_passage), colour, weight)
