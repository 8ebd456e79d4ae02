"""`alternate:`, a spin-up in which the deep ocean goes on alone between coupled stretches."""

from typing import Annotated

import cftime
from pydantic import AfterValidator, Field

from esm.calendar import Duration, spelled_duration
from esm.settings import Settings


def _whole_years(text: str) -> str:
    if not Duration.parse(text).is_whole_years:
        raise ValueError("each stretch lasts whole years. Write 20y, for one")
    return text


Years = Annotated[str, AfterValidator(spelled_duration), AfterValidator(_whole_years)]


class Alternation(Settings):
    coupled: Years = Field(description="The first stretch, which stores a climate.")
    ocean: Years = Field(description="The second, in which the ocean runs alone under that climate.")

    @property
    def years(self) -> tuple[int, int]:
        return Duration.parse(self.coupled).months // 12, Duration.parse(self.ocean).months // 12

    def is_ocean_only(self, start: cftime.datetime, date: cftime.datetime) -> bool:
        """Of a run that starts on the 1 January `start`."""
        return bool((date.year - start.year) % sum(self.years) >= self.years[0])

    def switches(self, start: cftime.datetime, end: cftime.datetime) -> list[cftime.datetime]:
        firsts = range(start.year, end.year + 1, sum(self.years))
        dates = (start.replace(year=first + step) for first in firsts for step in (0, self.years[0]))
        return [date for date in dates if start < date < end]
