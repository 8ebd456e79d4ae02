"""Which model runs."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from esm.model.configurations import KINDS, Configuration, Part
from esm.model.radiation.calls import RadiationCalls

ResolutionName = Literal["T21", "T31", "T42"]


class ModelSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    configuration: Configuration = "coupled"
    resolution: ResolutionName = "T21"
    calendar: Literal["noleap", "360_day", "proleptic_gregorian"] = "noleap"
    parameters: dict[str, float | int | str] = {}  # dotted names; only those that differ from their defaults matter
    radiation_calls: RadiationCalls = {}  # diagnostic only
    coasts: str = ""  # names the coasts and the sea floor, unless they are today's
    named_basins: bool = True

    @property
    def parts(self) -> tuple[Part, ...]:
        return KINDS[self.configuration].parts

    @property
    def has_ocean(self) -> bool:
        return "ocean" in self.parts

    @property
    def has_air(self) -> bool:
        """Without it, the parts run under a stored climate."""
        return "air" in self.parts
