"""Maps of land use and of emissions from NetCDF files, as LUH2 and input4MIPs have them or more simply."""

import re
from collections.abc import Callable

import numpy as np

from esm.errors import InputError
from esm.forcing.agents import AGENTS, simplified
from esm.forcing.netcdf_files import Field, opened, variable_name, without_missing
from esm.forcing.specification import Source
from esm.forcing.table_files import stated_factor
from esm.forcing.timeline import Timeline
from esm.forcing.user_files import verified_file
from esm.regrid import Array, Regridder

_LUH2_CROPS, _LUH2_PASTURES = ("c3ann", "c4ann", "c3per", "c4per", "c3nfx"), ("pastr", "range")
_PASTURE = re.compile(r"(pasture|grazing)(s|land)?(frac|fraction|share)?")


def _regridded(
    fields: list[Field], edges: tuple[Array, Array], convert: Callable[[Array], Array], *summed: str
) -> Timeline:
    """The sum of the fields, and over the axes `summed`. Missing cells, such as the sea, count as zero."""
    field = fields[0]
    field.require("longitude")
    rows, row_edges = field.latitudes()
    columns, column_edges = field.longitudes()
    regrid, maps = Regridder(row_edges, column_edges, *edges), []
    for blocks in zip(*(each.blocks("latitude", "longitude", *summed) for each in fields), strict=True):
        total = np.nansum(blocks, axis=(0, *range(4, 4 + len(summed))))[:, rows][:, :, columns]
        empty = np.isnan(blocks[0]).reshape(len(total), -1).all(axis=1)[:, None, None]
        maps.append(np.where(empty, np.nan, regrid(convert(total))))
    return without_missing(field.place, field.times(), np.concatenate(maps))


def read_farmland(source: Source, latitude_edges: Array, longitude_edges: Array, pasture: bool) -> Timeline | None:
    """`cropland` or `pasture`, or the sum of LUH2's kinds of it, as a share of each cell."""
    file = verified_file("land_use", source)
    with opened(file) as dataset:
        names: tuple[str, ...] = _LUH2_PASTURES if pasture else _LUH2_CROPS
        if pasture and not set(names) <= dataset.variables.keys():
            names = tuple(name for name in dataset.variables if _PASTURE.fullmatch(simplified(name)))[:1]
        elif not pasture and (source.variable or not set(names) <= dataset.variables.keys()):
            names = (variable_name("land_use", source, dataset),)
        fields = [Field(file, dataset, name, ("latitude", "longitude")) for name in names]
        if not fields or "latitude" not in fields[0].axes:
            return None
        factor = stated_factor("land_use", source, fields[0].units, fields[0].place)

        def as_shares(values: Array) -> Array:
            shares = factor * values
            if shares.min() < 0.0 or shares.max() > 1.01:
                raise InputError(
                    f"{fields[0].place} runs from {shares.min():g} to {shares.max():g}, but a share of a cell lies "
                    "between 0 and 1. For percentages, add `units: percent`."
                )
            return shares

        return _regridded(fields, (latitude_edges, longitude_edges), as_shares)


def read_emission(agent: str, source: Source, latitude_edges: Array, longitude_edges: Array) -> Timeline | None:
    """The sum over sectors. A cell holds what the globe would emit if it were all alike."""
    file = verified_file(agent, source)
    with opened(file) as dataset:
        field = Field(file, dataset, variable_name(agent, source, dataset), ("latitude", "longitude", "sector"))
        if "latitude" not in field.axes:
            return None
        units = source.units or field.units
        if not re.fullmatch(r"kg[csn]?m2s1?", simplified(units or "")):
            raise InputError(f"{field.place} has the units {units!r}; a map of emissions is in kg m-2 s-1.")
        factor = stated_factor(agent, source, units, field.place)

        def as_totals(values: Array) -> Array:
            if values.min() < 0.0 <= AGENTS[agent].limits[0]:
                raise InputError(f"{field.place} goes down to {values.min():g}, but an emission cannot be negative.")
            return factor * values

        return _regridded([field], (latitude_edges, longitude_edges), as_totals, "sector")
