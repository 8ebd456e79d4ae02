"""The progress display of `esm run`: a live table on a terminal, and a line for each event elsewhere."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pydantic import BaseModel, ValidationError
from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from esm.calendar import parse_date, years_between
from esm.campaign.control import Control
from esm.campaign.metrics import SECONDS_A_DAY, human_time
from esm.campaign.plan import Member
from esm.campaign.rounds import Round

_ROWS = 20


class Event(BaseModel):
    kind: str
    experiment: str
    member: str
    text: str = ""
    start: str = ""
    end: str = ""
    years: float = 0.0
    seconds: float = 0.0


class Display:
    def __init__(self, control: Control) -> None:
        self.control, self.run = control, control.run
        self.console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        self.live = Live(console=self.console, auto_refresh=False, transient=True)
        self.active: dict[Member, str] = {}  # the start of the running segment
        self.paces: dict[Member, float] = {}  # seconds a model year
        self.round: Round | None = None
        self.years_done = self.years_planned = 0.0
        self._read_to = 0

    def say(self, text: str) -> None:
        # A terminal that has gone must not end the run.
        with suppress(OSError):
            self.console.print(text, soft_wrap=True)

    @contextmanager
    def shown(self) -> Iterator[None]:
        self._read_to = self.run.events_file.stat().st_size if self.run.events_file.exists() else 0
        if self.console.is_terminal:
            self.live.start()
        try:
            yield
        finally:
            with suppress(OSError):
                self.live.stop()

    def begin_round(self, round_: Round) -> None:
        self.round = round_
        self.active.clear()
        self.years_done = self.years_planned = 0.0
        for position in map(self.control.ledger.position, self.control.plan.members()):
            done = years_between(position.member.experiment.start, position.date)
            self.years_done += done
            self.years_planned += done if position.finished else position.member.experiment.years
        if round_.compiles and not self.console.is_terminal:
            self.say("Checking that the model is compiled. The first time, that takes a minute or more.")

    def update(self) -> list[Event]:
        events = self._new_events()
        for event in events:
            if member := self.control.plan.by_key.get((event.experiment, event.member)):
                self._follow(member, event)
        if self.console.is_terminal:
            with suppress(OSError):
                self.live.update(self._render(), refresh=True)
        return events

    def _new_events(self) -> list[Event]:
        events = []
        with suppress(FileNotFoundError), self.run.events_file.open("rb") as stream:
            stream.seek(self._read_to)
            for line in stream:
                if not line.endswith(b"\n"):
                    break
                self._read_to += len(line)
                with suppress(ValidationError):
                    events.append(Event.model_validate_json(line))
        return events

    def _follow(self, member: Member, event: Event) -> None:
        if event.kind == "started":
            self.active[member] = event.start
        elif event.kind == "note":
            self.say(event.text)
        elif event.kind == "committed":
            self.active.pop(member, None)
            self.paces[member] = event.seconds / event.years
            self.years_done += event.years * len(member.crew)
            left = self._years_left(member, event.end)
            speed = f"{SECONDS_A_DAY / self.paces[member]:,.0f} years a day"
            if not (self.console.is_terminal and left):
                outlook = f"{human_time(left * self.paces[member])} left" if left else "finished"
                self.say(f"{member.crew_name} reached {event.end} at {speed}; {outlook}")
        else:
            self.active.pop(member, None)
            verdict = "failed; other members go on" if event.kind == "failed" else "will be tried again"
            self.say(f"{member.crew_name} {verdict}: {event.text.splitlines()[0] if event.text else ''}")

    @staticmethod
    def _years_left(member: Member, date: str) -> float:
        return years_between(parse_date(date, member.experiment.calendar), member.experiment.end)

    def _render(self) -> Group:
        table = Table("Member", "", "Date", "Years a day", "Time left", box=None, pad_edge=False)
        for member, start in list(self.active.items())[:_ROWS]:
            date, pace = start, self.paces.get(member)
            for attempt in self.run.attempts(member.key, start)[-1:]:
                date = attempt.reached
                if done := self._years_left(member, start) - self._years_left(member, date):
                    pace = pace or (attempt.updated - attempt.started) / done
            left, years = self._years_left(member, date), member.experiment.years
            table.add_row(
                Text(member.crew_name),
                ProgressBar(years, years - left, width=20),
                date,
                f"{SECONDS_A_DAY / pace:,.0f}" if pace else "",
                human_time(left * pace) if pace else "",
            )
        elapsed = human_time(time.time() - self.control.session.started)
        headline = f"{self.control.plan.name}: {self.years_done:,.1f} of {self.years_planned:,.1f} model years"
        return Group(Text(f"{headline}, {elapsed} so far; {self._doing()}"), *[table] * bool(self.active))

    def _doing(self) -> str:
        round_ = self.round
        if self.active or round_ is None:
            return f"{len(self.active)} running"
        if round_.compiles and not (self.run.work / round_.token("compiled")).exists():
            return "compiling the model"
        if round_.checks and (not round_.jobs or self.years_done >= self.years_planned - 1e-6):
            checked = (self.run.work / round_.token("checked")).exists()
            return "writing the report" if checked and round_.reports else "checking the output"
        return "waiting in the queue" if round_.platform.is_queue else "starting"
