"""The `output:` key of a campaign, and all that the writer is told about one member of one experiment."""

from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, field_validator, model_validator

from esm.cmip.check_names import CHECK_NAMES, CHECKS
from esm.cmip.tables import Era

# These become parts of file names, where the underscore is the separator.
Identifier = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9-]*$", max_length=64)]
VariantLabel = Annotated[str, StringConstraints(pattern=r"^r\d+i\d+[a-e]?p\d+f\d+$")]
Day = Annotated[str, StringConstraints(pattern=r"^\d{1,6}-\d{2}-\d{2}$")]

CMIP7_PRIORITIES = ("core", "high", "medium", "low")


class _Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class RequestSettings(_Model):
    """Which part of a CMIP data request to write."""

    priority: int = Field(default=1, ge=1, le=4, description="This priority and the more urgent ones.")
    mips: tuple[str, ...] | None = Field(default=None, description="CMIP6 only; by default the experiment's own.")
    experiment: str | None = Field(default=None, description="Whose request to follow; by default its own.")
    frequencies: tuple[str, ...] | None = Field(default=None, description="By default all.")
    file: Path | None = Field(default=None, description="A CMIP7 request export.")

    @field_validator("priority", mode="before")
    @classmethod
    def _priority_by_name(cls, value: object) -> object:
        if isinstance(value, bool) or (isinstance(value, str) and not value.isdigit()):
            if str(value).lower() not in CMIP7_PRIORITIES:
                raise ValueError("a priority is 1 to 4, or one of Core, High, Medium and Low")
            return CMIP7_PRIORITIES.index(str(value).lower()) + 1
        return value


class Waiver(_Model):
    """A known QA finding that is accepted, and why."""

    check: str = Field(description="As `values.range`, or a whole family.")
    files: str = Field(default="*", description="A shell pattern for the file name.")
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]

    @field_validator("check")
    @classmethod
    def _check_exists(cls, name: str) -> str:
        if name not in (known := (*CHECKS, *CHECK_NAMES)):
            raise ValueError(f"there is no check {name}; the nearest is {get_close_matches(name, known, 1, 0)[0]}")
        return name


class _FileSettings(_Model):
    mip_era: Era = Field(default="CMIP6", description="Whose tables and names.")
    tables: Path | None = Field(default=None, description="A folder of CMOR tables, in place of the shipped ones.")
    institution_id: Identifier = Field(default="local", description="In file attributes and folders.")
    grid_label: Identifier | None = Field(default=None, description="By default gn, or g999 in CMIP7.")
    ocean_grid_label: Identifier | None = Field(
        default=None, description="For the ocean's own grid; by default the same."
    )
    deflate: int = Field(default=0, ge=0, le=9, description="The zlib level.")
    dedicated_rank: bool = Field(default=False, description="Write on one more MPI rank.")
    attributes: dict[Annotated[str, StringConstraints(pattern=r"^[A-Za-z][A-Za-z0-9_]*$")], str] = Field(
        default_factory=dict, description="Further global attributes, such as `contact`."
    )


class OutputSettings(_FileSettings):
    """`variables` and `request` add up. With neither, the standard set is written; `variables: []` writes nothing."""

    variables: tuple[str, ...] | None = Field(default=None, description="As `Amon.tas`; by default the standard set.")
    request: RequestSettings | None = Field(default=None, description="A part of the data request, added to those.")
    yearly: bool = Field(default=False, description="Yearly means in place of monthly ones.")
    source_id: Identifier | None = Field(default=None, description="By default the model's.")
    waivers: tuple[Waiver, ...] = Field(default=(), description="Accepted QA findings.")

    @model_validator(mode="after")
    def _request_fits_era(self) -> Self:
        if self.request and self.mip_era == "CMIP6" and self.request.file:
            raise ValueError("request.file is a CMIP7 request export, so it needs mip_era: CMIP7")
        if self.request and self.mip_era == "CMIP7" and self.request.mips:
            raise ValueError(
                "a CMIP7 request export does not say who asks for a variable; remove request.mips, "
                "and choose the opportunities when you make the export"
            )
        return self

    def relative_to(self, folder: Path) -> Self:
        """These settings with their relative paths starting at `folder`."""
        request = self.request
        if request and request.file:
            request = request.model_copy(update={"file": folder / request.file.expanduser()})
        tables = self.tables and folder / self.tables.expanduser()
        return self.model_copy(update={"request": request, "tables": tables})


class Source(_Model):
    """How a model names itself."""

    source_id: Identifier
    description: str
    source_type: str = "AGCM"  # words of the CMIP6 vocabulary: "AGCM", "AGCM SLAB", "AOGCM BGC"


class Parent(_Model):
    experiment_id: Identifier
    variant_label: VariantLabel
    start: Day  # of the parent's whole run
    branch_date: Day  # in the parent's time
    source_id: Identifier | None = None  # if not the child's
    mip_era: Era | None = None  # if not the child's


class OutputSpec(_FileSettings):
    """The same for every segment of a member. `esm.cmip.planning.output_spec` builds it."""

    variables: tuple[str, ...] = ()  # full names in the tables of the era, all of which the model can give
    pausing: tuple[str, ...] = ()  # those of them that ocean-only years leave out
    source: Source
    experiment_id: Identifier
    variant_label: VariantLabel = "r1i1p1f1"
    sub_experiment_id: Identifier = "none"
    calendar: str = "noleap"
    start: Day  # of the member's whole run; the segment that starts here writes the fixed fields
    parent: Parent | None = None
    forcing: str = ""  # where the forcing comes from, in a sentence
