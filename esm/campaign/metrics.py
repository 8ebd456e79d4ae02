"""The CPMIP metrics of computational performance (Balaji et al. 2017), as EC-Earth3 reports them."""

from dataclasses import dataclass

from esm.campaign.records import Record

SECONDS_A_DAY = 86400.0


@dataclass(frozen=True)
class Metrics:
    """None where the driver or the platform does not give what it takes."""

    sypd: float  # simulated years a day of running
    asypd: float  # the same with the queue, retries and start-up
    chsy: float  # core hours a simulated year
    parallelisation: int  # cores
    coupling_cost: float | None  # share of the run time
    output_cost: float | None
    memory_bloat: float | None  # peak resident memory over the size of the state, which the restart stands for
    data_intensity: float  # GB of output a core hour
    output_gb_per_day: float  # GB of output a day of running
    jpsy: float | None  # joules a simulated year


def cpmip(records: list[Record]) -> Metrics:
    """Speeds are those of one member. Members that ran together share the cost."""
    years = sum(record.years for record in records)
    seconds = sum(record.timing.seconds for record in records)
    core_seconds = [each.timing.seconds * each.provenance.cores / each.provenance.together for each in records]
    gigabytes = sum(file.bytes for record in records for file in record.outputs) / 1e9
    watts = [record.provenance.watts_per_core or 0.0 for record in records]
    joules = sum(power * time for power, time in zip(watts, core_seconds, strict=True))

    def share(part: str) -> float | None:
        timed = [record.timing for record in records if part in record.timing.parts]
        return sum(timing.parts[part] for timing in timed) / sum(timing.seconds for timing in timed) if timed else None

    return Metrics(
        sypd=years * SECONDS_A_DAY / seconds,
        asypd=years * SECONDS_A_DAY / (seconds + sum(record.timing.waited for record in records)),
        chsy=sum(core_seconds) / 3600 / years,
        parallelisation=records[-1].provenance.cores,
        coupling_cost=share("coupling"),
        output_cost=share("output"),
        memory_bloat=max(each.peak_memory / (each.restart.bytes * each.provenance.together) for each in records)
        or None,
        data_intensity=gigabytes * 3600 / sum(core_seconds),
        output_gb_per_day=gigabytes * SECONDS_A_DAY / seconds,
        jpsy=joules / years if all(watts) else None,
    )


def human_time(seconds: float) -> str:
    for unit, length in (("days", SECONDS_A_DAY), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.1f} {unit}" if seconds < 10 * length else f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s"
