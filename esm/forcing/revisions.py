"""Until when two versions of a user's table give the same forcing, so that a run may change from one to the other."""

import math

import numpy as np

from esm.errors import InputError
from esm.forcing.specification import Source
from esm.forcing.user_files import is_netcdf, read_timeline, verified_file


def same_until(agent: str, old: Source, new: Source) -> float:
    """In the years of `timeline`. NetCDF files hold more than their series, and so never count as the same."""
    try:
        if any(is_netcdf(verified_file(agent, source)) for source in (old, new)):
            return -math.inf
        before, after = read_timeline(agent, old), read_timeline(agent, new)
    except InputError:
        return -math.inf
    rows = [np.column_stack([each.times, each.values]).tolist() for each in (before, after)]
    if rows[0] == rows[1]:
        return math.inf
    shared = next((index for index, (one, other) in enumerate(zip(*rows, strict=False)) if one != other), None)
    shared = min(map(len, rows)) if shared is None else shared
    # Beyond the last row that they share, the forcing already leans towards the next.
    until = float(before.times[shared - 1]) if shared else -math.inf
    if old.year is None:
        return until
    return math.inf if until >= old.year + 1 - before.step and before.step == after.step else -math.inf
