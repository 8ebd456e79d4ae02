"""The budgets of carbon. Stores and totals come in kg for each m2 of the globe."""

from collections.abc import Mapping

from esm.model.constants import GLOBE_AREA

PETAGRAMS = GLOBE_AREA / 1e12
RESERVOIRS = ("land", "ocean", "air")


def account(
    before: Mapping[str, float],
    after: Mapping[str, float],
    totals: Mapping[str, float],
    accelerated: bool,
    years: float,
) -> tuple[dict[str, float], dict[str, float]]:
    """The residuals, and the global means: stocks at the end in PgC, and fluxes in PgC a year."""
    per_year = PETAGRAMS / years
    gains = {name: after[key] - before[key] for name in RESERVOIRS if (key := f"{name}_carbon") in after}
    leaks = {name: gain - totals[f"{name}_uptake"] for name, gain in gains.items() if name != "air"}
    residuals = {"carbon_added_by_acceleration_PgC_yr": per_year * leaks.pop("ocean")} if accelerated else {}
    if "air" in gains:
        leaks["system"] = sum(gains.values()) - totals["fossil_emissions"]
        residuals["transport_co2_correction_PgC_yr"] = per_year * totals["corrected"]
    residuals |= {f"{name}_carbon_residual_PgC_century": 100 * per_year * leak for name, leak in leaks.items()}
    means = {f"{name}_carbon": PETAGRAMS * after[f"{name}_carbon"] for name in gains if name != "air"}
    return residuals, means | {name: per_year * total for name, total in totals.items() if name != "corrected"}
