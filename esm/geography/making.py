"""From the settings to a world on an ocean grid, with a list of what had to be changed."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from esm.errors import InputError
from esm.geography import basins, present_day
from esm.geography.cells import Edges, Indices, Mask, cells_at, middle_of, place, regions
from esm.geography.drainage import downstream, water_levels
from esm.geography.maps import ONE_DEGREE, Maps, bare_maps, todays_maps
from esm.geography.relief import Layers, read_layers
from esm.geography.sea import SeaGeography
from esm.geography.sea_floor import Levels, Passage, carved, first_levels, ventilated
from esm.geography.settings import Edit, Geography
from esm.geography.straits import GLOBE, Connections
from esm.geography.world import World, sections_of
from esm.regrid import Array, Regridder, area_shares

_SHELF_HEIGHT = 50.0  # m, of ice whose relief lies below the sea
_NAMED = 3e5  # km2: smaller lakes and bays are only counted
_LEAST_OCEAN = 0.05  # of the globe
_LIKE_TODAY = 0.12  # of the globe, where the land differs


def make_world(settings: Geography, edges: Edges, level_edges: Array, layers: Layers | None = None) -> World:
    """`edges` and `level_edges` are the ocean's."""
    settings, changes = settings.spelled_out(), list[str]()
    layers = _with_ice_on_land(layers or read_layers(settings), changes)
    maps, regrid = _maps(settings, layers, changes), Regridder(*ONE_DEGREE, *edges)
    water = 1.0 - maps.land_fraction
    levels = first_levels(regrid(water), regrid.weighted(maps.depth, water), level_edges)
    if layers.relief:
        connections = Connections(layers.relief, levels, edges, level_edges)
        changes += [*connections.close_isthmuses(), *connections.widen_straits(), *connections.open_seas()]
        levels = connections.levels
    else:
        levels = _with_todays_passages(levels, settings.sea_level, edges, level_edges, changes)
    for edit in settings.edits:
        levels = _edited(levels, edit, edges, level_edges, changes)
    before, levels = levels, ventilated(levels)
    changes += _filled_waters((before > 0) & (levels == 0), edges)
    if (share := (area_shares(*edges) * (levels > 0)).sum()) < _LEAST_OCEAN:
        raise InputError(f"{settings.label}: its largest ocean covers {share:.0%} of the globe, which is too little.")
    # Rivers keep to a cell's low ground, which this mean brings out.
    valleys = regrid.weighted(np.log1p(np.maximum(maps.height, 0.0)), maps.land_fraction)
    ways = downstream(valleys, levels > 0)
    changes += _filled_depressions(np.expm1(valleys) * (levels == 0), ways, edges)
    heat = layers.heat and Regridder(*layers.heat.edges, *edges)(layers.heat.values)
    names = _basins(settings, maps, levels, edges, changes)
    sea = SeaGeography(
        levels, ways, names, *sections_of(settings), heat, settings.ocean == "warm", settings.basins == "today"
    )
    return World(settings, maps, sea, tuple(changes))


def _with_ice_on_land(layers: Layers, changes: list[str]) -> Layers:
    relief, ice = layers.relief, layers.ice
    changes += [f"Geothermal heat follows the crust's age in {Path(layers.heat.where).name}."] if layers.heat else []
    changes += [f"Ice sheets follow {Path(ice.where).name}."] if ice else []
    if not (relief and ice):
        return layers
    latitude, longitude = np.broadcast_arrays(relief.edges.centres[0][:, None], relief.edges.centres[1])
    afloat = (ice.values[cells_at(latitude, longitude, ice.edges)] > 0.5) & (relief.values <= 0)
    if afloat.any():
        area = GLOBE * (area_shares(*relief.edges) * afloat).sum()
        changes.append(f"Made land, {_SHELF_HEIGHT:.0f} m high, of {area:,.0f} km2 of ice that lies below sea level.")
    return layers._replace(relief=relief._replace(values=np.where(afloat, _SHELF_HEIGHT, relief.values)))


def _maps(settings: Geography, layers: Layers, changes: list[str]) -> Maps:
    ice = np.zeros(ONE_DEGREE.shape)
    if layers.ice:
        ice = np.clip(Regridder(*layers.ice.edges, *ONE_DEGREE)(layers.ice.values), 0.0, 1.0)
    if settings.sea_level:
        changes.append(f"Moved the sea level by {settings.sea_level:+g} m.")
    if layers.relief:
        maps = bare_maps(layers.relief, ice)
        return maps.covered(settings.vegetation == "bands", _of_land(ice, maps))
    maps = todays_maps().flooded(settings.sea_level) if settings.sea_level else todays_maps()
    if layers.ice or settings.ice_sheets.off or settings.vegetation == "bands":
        keeps_ice = not (layers.ice or settings.ice_sheets.off)
        return maps.covered(
            settings.vegetation == "bands", maps.ice_sheet_fraction if keeps_ice else _of_land(ice, maps)
        )
    return maps


def _of_land(share_of_cell: Array, maps: Maps) -> Array:
    return np.minimum(share_of_cell / np.maximum(maps.land_fraction, 0.01), 1.0)


def _with_todays_passages(
    levels: Levels, sea_level: float, edges: Edges, level_edges: Array, changes: list[str]
) -> Levels:
    for passage in present_day.PASSAGES:
        depth = passage.depth and max(passage.depth + sea_level, 0.0)
        if depth or not passage.depth:
            levels = carved(levels, replace(passage, depth=depth), edges, level_edges)
            changes.append(f"{passage.name}: kept " + (f"open to {depth:g} m." if depth else "as land."))
    return levels


def _edited(levels: Levels, edit: Edit, edges: Edges, level_edges: Array, changes: list[str]) -> Levels:
    points = edit.open or edit.close or edit.deepen
    east = np.unwrap([point.lon for point in points], period=360)
    line = [(point.lat, float(longitude)) for point, longitude in zip(points, east, strict=True)]
    passage = Passage(edit.name, line, 0.0 if edit.close else edit.depth or 500.0)
    new = carved(levels, passage, edges, level_edges) * (levels > 0 if edit.deepen else 1)
    verb = "Closed" if edit.close else f"{'Opened' if edit.open else 'Deepened'}, to {passage.depth:g} m,"
    ends = " to ".join(dict.fromkeys(place(*point) for point in (line[0], line[-1])))
    effect = f"{count} cells changed" if (count := int((new != levels).sum())) else "this changed nothing"
    changes.append(f"{verb} {edit.name or 'the passage'} along {ends}: {effect}.")
    return new


def _filled_waters(filled: Mask, edges: Edges) -> Iterator[str]:
    parts = regions(filled)
    sizes = np.bincount(parts.ravel(), (GLOBE * area_shares(*edges) * filled).ravel())
    for part in np.flatnonzero(sizes >= _NAMED):
        spot = middle_of(parts == part, edges)
        yield f"Made land of the lake or cut-off sea at {spot}, of {round(sizes[part], -4):,.0f} km2."
    if (small := sizes[(sizes > 0) & (sizes < _NAMED)]).size:
        area = round(small.sum(), -4)
        yield f"Made land of {small.size} small lakes and bays that no current reaches, of {area:,.0f} km2."


def _filled_depressions(height: Array, ways: Indices, edges: Edges) -> Iterator[str]:
    fill = water_levels(height, ways) - height
    if (filled := fill > 1).any():
        deepest = f"by {fill.max():.0f} m at most, at {middle_of(fill == fill.max(), edges)}"
        yield f"Filled the depressions in {filled.sum()} cells for the rivers, {deepest}. The air does not see this."


def _basins(settings: Geography, maps: Maps, levels: Levels, edges: Edges, changes: list[str]) -> Levels:
    other = (area_shares(*ONE_DEGREE) * np.abs(maps.land_fraction - todays_maps().land_fraction)).sum()
    if settings.basins == "none":
        if other < _LIKE_TODAY:
            changes.append(
                "These coasts are near today's: `basins: today` would name the oceans, and drive the Atlantic."
            )
        return np.where(levels > 0, basins.SOUTHERN, basins.LAND)  # which is a part of the global ocean alone
    if other >= _LIKE_TODAY:
        raise InputError(
            f"{settings.label}: its land differs from today's on {other:.0%} of the globe. Write `basins: none`."
        )
    return basins.basin_map(levels > 0, edges, present_day.BORDERS, present_day.SEEDS)
