"""Each month's observations on the ocean's grid: as anomalies, or whole for full-field assimilation."""

import hashlib
from collections.abc import Collection, Iterable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from esm.assimilation import climatologies
from esm.assimilation.climatologies import Arrays, MonthlyMeans, remembered
from esm.assimilation.months import numbered, stretches
from esm.assimilation.profiles import months_in, read_casts
from esm.assimilation.settings import Assimilation
from esm.assimilation.sst import Series, open_water, sst_series
from esm.errors import InputError, SettingError
from esm.forcing.netcdf_files import opened
from esm.geography.cells import Edges
from esm.model.grids.ocean import CENTRES, OceanGrid
from esm.regrid import Array

# Standard deviations by [kind, level], in K and salinity. Ours: a cell of several degrees holds fronts and eddies that
# the model lacks, and they fade below the thermocline.
_INSTRUMENT = np.array([0.05 + 0.45 * np.exp(-CENTRES / 500), 0.02 + 0.1 * np.exp(-CENTRES / 125)])
_REPRESENTATIVITY = np.array([0.1 + 0.9 * np.exp(-CENTRES / 600), 0.02 + 0.15 * np.exp(-CENTRES / 500)])
_REBASED_YEARS = 5  # the mean of fewer is mostly weather


class Observed(NamedTuple):
    """NaN where there is none. The kinds of a profile are potential temperature and salinity."""

    sst: Array  # [latitude, longitude]
    cells: NDArray[np.int64]  # that have profiles, in the flattened grid
    profiles: Array  # [cell, kind, level]
    variance: Array  # of their errors


class Observations:
    """Making one reads the files' dates, and refuses those that cannot be used. `cache` keeps the climatologies."""

    def __init__(self, settings: Assimilation, grid: OceanGrid, cache: Path | None = None) -> None:
        self._settings, self._grid, self._cache = settings, grid, cache
        self._period = settings.climatology.months if settings.climatology else None
        self._sst: Series | None = None
        self._sums: dict[int, Array] = {}  # of one year's profiles
        self._year: int | None = None
        try:
            key = "sst"
            if not settings.sst.off:
                self._sst = sst_series(settings.sst, Edges(*grid.edges), whole_values=self._period is None)
            key = "profiles"
            self._casts = {path: months_in(path) for path in settings.profiles.files}
        except InputError as error:
            raise SettingError(("assimilate", key), str(error)) from None

    @cached_property
    def months(self) -> Collection[int]:
        """Those that have any observation."""
        return set(self._sst.months if self._sst else ()).union(*self._casts.values())

    def check(self, wanted: range) -> list[str]:
        """Refuses observations that cannot serve these months. Returns notes."""
        notes, sst, period = [], self._sst, self._period
        if sst and sst.holds_anomalies and period is None:
            raise SettingError(
                ("assimilate", "method"),
                "full-field assimilation needs temperatures, and the files hold anomalies. Write `method: anomaly`.",
            )
        if sst and sst.months and period and sst.holds_anomalies and not self._rebases:
            notes.append(
                f"The anomalies keep their own base, as they do not cover a climatology of {_REBASED_YEARS} years."
            )
        elif sst and sst.months and period and not _covers(sst.months, period, wanted):
            raise SettingError(
                ("assimilate", "climatology"),
                f"The sea-surface temperatures cover {stretches(sorted(sst.months))}, which is under half of the "
                f"climatology, {stretches(period)}. Choose years that they cover.",
            )
        elif sst and sst.months and period:
            notes += _lacking("sea-surface temperatures", sst.months, period)
        if sst and (partial := sorted(month for month in sst.partial_months if month in wanted)):
            notes.append(f"The sea-surface temperatures lack many days of {stretches(partial)}.")
        if (files := self._settings.profiles.climatology) and period:
            analysed = set()
            for path in files:
                with opened(path) as dataset:
                    fields = climatologies.analysis_fields(path, dataset)
                    dates = fields[0].last_days()
                    if path == files[0]:
                        climatologies.analysis(fields, 0)
                analysed |= {numbered(year, month) for year, month, _ in dates}
            if not _covers(analysed, period, wanted):
                raise SettingError(
                    ("assimilate", "profiles", "climatology"),
                    f"The analyses cover {stretches(sorted(analysed))}, which is under half of the climatology, "
                    f"{stretches(period)}. Add the rest, or choose other years.",
                )
            notes += _lacking("analyses", analysed, period)
        return notes

    @property
    def _rebases(self) -> bool:
        """Whether files of anomalies lose their mean over the climatology's period, as files of values do."""
        sst, period = self._sst, self._period
        return bool(sst and period and len(period) >= 12 * _REBASED_YEARS and _covers(sst.months, period, period))

    @cached_property
    def _usual_sst(self) -> Array:
        sst, period = self._sst, self._period
        if sst is None or period is None or (sst.holds_anomalies and not self._rebases):
            return np.zeros(12)

        def compute() -> Arrays:
            cycle = MonthlyMeans()
            for month in filter(sst.months.__contains__, period):
                cycle.add(month, sst.month(month).values)
            return {"sst": cycle.means(least_share=0.5)}

        return remembered(self._cache, (self._settings.sst, period, self._grid.shape), compute)["sst"]

    @cached_property
    def _hydrography(self) -> Arrays:
        files, period = self._settings.profiles.climatology, self._period
        if not (files and period):
            return climatologies.shipped_hydrography()
        return remembered(self._cache, (files, period), lambda: climatologies.analysed_hydrography(files, period))

    def _merge_year(self, year: int) -> None:
        """The sums and counts of the profiles in each cell, by month. A float's file is read once a year."""
        months, grid = range(12 * year, 12 * year + 12), self._grid
        self._sums, self._year = {}, year
        seen: set[str] = set()
        for path in (path for path, held in self._casts.items() if held.intersection(months)):
            casts = read_casts(path, months).other_than(seen)
            seen.update(casts.identity.tolist())
            rows = np.searchsorted(grid.latitude_edges[1:-1], casts.latitude, side="right")
            cells = rows * grid.longitudes + np.searchsorted(grid.longitude_edges[1:-1], casts.longitude, side="right")
            for month in np.unique(casts.month).tolist():
                own = casts.month == month
                values = casts.values[own]
                if self._period:
                    values -= climatologies.at_places(
                        self._hydrography, month, casts.latitude[own], casts.longitude[own]
                    )
                if month not in self._sums:
                    self._sums[month] = np.zeros((grid.latitudes * grid.longitudes, 2, *values.shape[1:]))
                np.add.at(self._sums[month], cells[own], np.stack((np.nan_to_num(values), np.isfinite(values)), axis=1))

    def month(self, month: int) -> Observed:
        sst = np.full(self._grid.shape, np.nan)
        if self._sst and month in self._sst.months:
            sst = open_water(self._sst.month(month)) - self._usual_sst[month % 12]
        if self._year != month // 12:
            self._merge_year(month // 12)
        sums = self._sums.get(month, np.zeros((0, 2, *_INSTRUMENT.shape)))
        cells = np.flatnonzero(sums[:, 1].any(axis=(1, 2)))
        counts = np.where(sums[cells, 1] > 0, sums[cells, 1], np.nan)
        # Averaging lessens the instruments' error, but not what the model cannot represent.
        variance = (_INSTRUMENT**2 / counts + _REPRESENTATIVITY**2) * self._settings.profiles.error_factor**2
        return Observed(sst, cells, sums[cells, 0] / counts, variance)

    def fingerprint(self, months: Iterable[int]) -> str:
        digest = hashlib.sha256()
        for array in (array for month in months for array in self.month(month)):
            digest.update(np.nan_to_num(array, nan=-999).tobytes())
        return digest.hexdigest()


def _covers(held: Collection[int], period: range, wanted: range) -> bool:
    """Whether each calendar month that is wanted is there in at least half of the period's years."""
    shares = ([month in held for month in period if month % 12 == each % 12] for each in wanted[:12])
    return all(share and 2 * sum(share) >= len(share) for share in shares)


def _lacking(what: str, held: Collection[int], period: range) -> list[str]:
    if not (absent := [month for month in period if month not in held]):
        return []
    return [
        f"The {what} lack {stretches(absent)} of the climatology, which the model's mean includes. Any warming between "
        "the two means becomes a bias: choose years that they cover."
    ]


def in_model_terms(anomalies: Observed, usual: Arrays, month: int, by_month: bool) -> Observed:
    """Added to the free ensemble's climatology. Profiles that lost an annual mean (not `by_month`) get one."""
    sst, profiles = anomalies.sst, anomalies.profiles
    if "tos" in usual:
        sst = sst + usual["tos"][month % 12, 0]
    if anomalies.cells.size:
        maps = np.array(
            [usual[name][month % 12] if by_month else usual[name].mean(axis=0) for name in ("thetao", "so")]
        )
        profiles = profiles + np.moveaxis(maps.reshape(*maps.shape[:2], -1)[..., anomalies.cells], -1, 0)
    return anomalies._replace(sst=sst, profiles=profiles)
