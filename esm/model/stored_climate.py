"""A coupled run keeps a running mean of each month, under which a slow part can later run alone."""

import cftime
import numpy as np
from numpy.typing import NDArray

FULL_MONTH = 27.9  # days


def has_a_year(days_by_month: NDArray[np.float64]) -> bool:
    return bool((days_by_month > FULL_MONTH).all())


def next_weight(days_by_month: NDArray[np.float64], date: cftime.datetime, days: float, memory: float) -> float:
    """Count so many more days, and return their weight in the month's mean. Years older than `memory` fade."""
    days_by_month[date.month - 1] += days
    return days / min(float(days_by_month[date.month - 1]), date.daysinmonth * memory)
