"""What a campaign asks of a model. Drivers register under the entry point group `esm.drivers`."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Protocol

import cftime

from esm.assimilation.settings import Assimilation
from esm.calendar import Calendar
from esm.cmip.source import Offer
from esm.cmip.specification import OutputSettings, OutputSpec, Source
from esm.drivers.alternation import Alternation
from esm.errors import InputError, RunError
from esm.forcing.specification import ForcingSpec
from esm.geography.settings import Geography
from esm.model.radiation.calls import RadiationCalls
from esm.settings import Settings


@dataclass(frozen=True)
class Setup:
    """One experiment's model, as the campaign file sets it."""

    experiment: str
    experiment_id: str
    start: cftime.datetime
    end: cftime.datetime
    calendar: Calendar
    configuration: str | None
    resolution: str | None
    ranks: int
    ocean_ranks: int  # of those, the ocean's own; 0 if the components run in turn on all
    parameters: Mapping[str, str]  # as typed
    radiation_calls: RadiationCalls
    options: Any  # an instance of the driver's `Options`
    forcing: ForcingSpec
    forcing_before: ForcingSpec | None  # the parent's, if this experiment starts at the date where it leaves it
    forcing_changed: bool  # the campaign has a `forcing:` key for this experiment
    output: OutputSettings
    digests: Mapping[Path, str]  # the sha256 of each file in `options`
    starts_cold: bool = False
    shared_configuration: str | None = None  # the campaign's, whatever this experiment's is
    shared_parameters: frozenset[str] = frozenset()  # those of `parameters` that the experiment does not set itself
    members: int = 1
    assimilation: Assimilation | None = None
    geography: Geography | None = None  # None for today's Earth
    alternation: Alternation | None = None
    kept_defaults: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # `defaults_to_keep` as the run began

    def is_ocean_only(self, date: cftime.datetime) -> bool:
        return self.alternation is not None and self.alternation.is_ocean_only(self.start, date)


@dataclass(frozen=True)
class Perturbation:
    kelvin: float
    seed: int


@dataclass(frozen=True)
class Segment:
    """One stretch of one member. It starts and ends at midnight."""

    member: str
    start: cftime.datetime
    end: cftime.datetime
    restart: Path | None  # None for a cold start; never to be written to
    continues: bool  # the restart is this member's own, so means that were unfinished carry on
    seed: int  # the same for every segment of the member
    perturbation: Perturbation | None  # only in a member's first segment
    output: OutputSpec
    directory: Path  # empty; the driver leaves its restart here, and CMIP files under output/
    build_directory: Path
    geography: Path | None = None  # the folder that `make_geography` filled


@dataclass(frozen=True)
class ComponentTime:
    """Wall seconds, as means over the component's ranks."""

    ranks: int
    compute: float
    waiting: float


@dataclass(frozen=True)
class Outcome:
    state_hash: str  # of the model's state alone, not of file metadata
    budgets: Mapping[str, float] = field(default_factory=dict)
    global_means: Mapping[str, float] = field(default_factory=dict)  # over the segment
    seconds: Mapping[str, float] = field(default_factory=dict)  # by part; "output" and "coupling" enter CPMIP
    components: Mapping[str, ComponentTime] = field(default_factory=dict)


@dataclass(frozen=True)
class Estimate:
    """None where the driver cannot tell."""

    seconds_per_year: float | None = None
    restart_bytes: float | None = None
    output_bytes_per_year: float | None = None
    ocean_only_share: float = 1.0  # under `alternate`, a lone ocean's cost over the coupled model's


class ProgramError(RunError):
    """A program ended with an error or a signal. It may do better on another try."""

    def __init__(self, status: int) -> None:
        ending = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        super().__init__(f"the model {ending}.")
        self.status = status


class Runner(Protocol):
    """Starts programs for a driver, logs their output, and stops them if they hang."""

    def run(
        self, command: Sequence[str], directory: Path, *, ranks: int = 1, environment: Mapping[str, str] | None = None
    ) -> None:
        """More than one rank goes through the platform's launcher. Raises ProgramError."""

    def run_module(self, module: str, arguments: Sequence[str], directory: Path, *, ranks: int = 1) -> None:
        """Like `python -m`, in processes that stay for the next call. The module must keep no state between calls."""

    def log_tail(self) -> str:
        """The end of what the programs have printed."""


class Driver(ABC):
    """Runs segments of one model. Planning makes one for each experiment, so making one must be cheap.

    A method refuses a setting with SettingError, whose key is relative to the experiment. `run` raises BlowUpError
    for a failure that the same run would meet again.
    """

    Options: ClassVar[type[Settings]] = Settings  # the keys under `model.driver`; each Path is staged and hashed
    makes_radiation_calls: ClassVar[bool] = False
    alternates: ClassVar[bool] = False  # it follows `Setup.alternation`
    restart_name: ClassVar[str] = "restart"  # the file or folder that holds all state
    kept_files: ClassVar[tuple[str, ...]] = ()  # committed with the segment, and never pruned
    code_options: ClassVar[frozenset[str]] = frozenset()  # options that may change while a run goes on

    def __init__(self, setup: Setup) -> None:
        self.setup = setup

    @abstractmethod
    def run(self, segment: Segment, runner: Runner) -> Outcome: ...

    @classmethod
    def assimilating(cls) -> "type[Driver] | None":
        """The driver of this model under `assimilate:`, which implements `run_together`."""
        return None

    def run_together(self, segments: Sequence[Segment], runner: Runner, free_run: Mapping[Path, str]) -> list[Outcome]:
        """The same stretch of all members, whose folders lie side by side.

        `free_run` holds the CMIP files of the climatology's period, each with its sha256.
        """
        raise InputError("this driver cannot assimilate.")

    def observed_until(self, date: cftime.datetime) -> str:
        """A hash of what has been assimilated by this date."""
        return ""

    def source(self) -> Source:
        """How the model names itself in CMIP files."""
        name = re.sub("[^A-Za-z0-9]", "", type(self).__name__)
        return Source(source_id=name, description=f"{name}, run by esm-campaign")

    def offers(self) -> tuple[Offer, ...]:
        """The fields that can become CMIP variables."""
        return ()

    def forcing_sentence(self) -> str:
        """Where the forcing comes from, for the files' metadata."""
        return ""

    def whole_months(self) -> int:
        """Segments must last a multiple of so many months; 0 if they can end on any day."""
        return 0

    def check(self) -> None:
        """Refuse bad settings, before anything runs."""
        return

    def remarks(self) -> list[str]:
        """What the user should know before it runs. It follows `check`, and may refuse too."""
        return []

    def remarks_on(self, segment: Segment) -> list[str]:
        """What the user should know about a finished segment."""
        return []

    def remarks_on_parent(self, parent: "Driver") -> list[str]:
        """What the user should know about starting from it, though it is allowed."""
        return []

    def check_parent(self, parent: "Driver") -> None:
        """Refuse to start from the state of `parent`."""
        if (
            not (isinstance(parent, type(self)) or isinstance(self, type(parent)))
            or parent.resolution != self.resolution
        ):
            raise InputError("the two have different models or resolutions. Give both the same.")
        if parent.setup.calendar != self.setup.calendar:
            raise InputError("the two have different calendars, which CMIP's lineage cannot state. Give both the same.")

    def check_restart(self, path: Path) -> None:
        """Refuse a user's initial state."""
        return

    def takes_perturbation_size(self) -> bool:
        """False if members differ by their seed or number alone."""
        return True

    def check_perturbation(self, kelvin: float) -> None:
        raise InputError("this driver cannot perturb a state. Branch the members at different dates, with `every`.")

    def shipped_state(self) -> Path:
        raise InputError("no spun-up state ships for this model. Use `initial: cold` or a restart file.")

    @property
    def configuration(self) -> str | None:
        return self.setup.configuration

    @property
    def resolution(self) -> str | None:
        return self.setup.resolution

    @property
    def cores(self) -> int:
        return self.setup.ranks

    @property
    def ocean_ranks(self) -> int:
        return self.setup.ocean_ranks

    def can_split(self, ocean_ranks: int) -> bool:
        """Whether it could run with this `model.ocean_ranks`, so that `esm status` may advise it."""
        return True

    def parameters(self) -> Mapping[str, object]:
        """The parameters that the campaign sets, in a form that compares equal however they were typed."""
        return self.setup.parameters

    def parameter_defaults(self) -> Mapping[str, object]:
        return {}

    def defaults_to_keep(self) -> Mapping[str, Mapping[str, str]]:
        """Tables of this release's defaults. A run stores them, and hands them back as `Setup.kept_defaults`."""
        return {}

    def global_means(self) -> frozenset[str] | None:
        """The names in `Outcome.global_means`, if they are known beforehand."""
        return None

    def estimate(self, output: OutputSpec, segment_years: float) -> Estimate:
        return Estimate()

    def code(self) -> Mapping[str, str]:
        """Versions and hashes of the model's code. A change is recorded and reported, and reruns nothing."""
        return {}

    def inputs(self) -> Mapping[str, str]:
        """The sha256 of each input that the campaign file does not name."""
        return {}

    def geography_key(self) -> str | None:
        """Names the world of `Setup.geography`. A driver that gives None takes no geography."""
        return None

    def make_geography(self, directory: Path) -> None:
        """Called once in a run's life for each key."""
        return

    def build_key(self) -> str | None:
        """Names the build that this set-up needs, or None if it needs none."""
        return None

    def build(self, directory: Path, runner: Runner) -> None:
        """Compile, under a lock. `directory` lasts, and is the same for all set-ups with this build key."""
        return

    def audit(self, segment: Segment) -> list[tuple[str, str]]:
        """Faults of a finished segment that its CMIP files do not show, as QA check names and messages."""
        return []

    def reached(self, segment: Segment) -> str | None:
        """The date that a running segment has come to, as 1850-03-15."""
        return None
