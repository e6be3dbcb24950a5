"""The advice, as it is served, published and journalled."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field


class RunningCoil(BaseModel, frozen=True):
    coil: str
    order: str
    start: datetime
    end: datetime = Field(description="Expected.")
    overdue: bool = Field(False, description="It should have ended well before now.")


class RollWear(BaseModel):
    rolled_t: float
    max_t: float | None
    rolled_km: float | None = None
    max_km: float | None = None
    change_before: str = Field("", description="The coil before which the next change is advised.")
    change_at: datetime | None = None


class Standstill(BaseModel):
    """The line is advised to stand idle, though coils are ready for it."""

    until: datetime
    hours: float
    coils: int
    tonnes: float
    saves: float = Field(description="Changeover cost, against running the best of them in the gap.")
    reason: str


class NextCoil(BaseModel):
    coil: str
    reason: str
    order: str
    weight_t: float
    start: datetime = Field(description="Expected, after the set-up.")
    end: datetime
    batch: str = Field("", description="Coils with the same text go in together.")
    here: bool = Field(description="It is in this stage's warehouse.")
    firm: bool = Field(description="It has won its auction or is pinned: fetch it, and set up.")
    pinned: bool = False
    frozen: bool = Field(False, description="It lies in the frozen window.")
    late: bool = Field(False, description="It cannot meet its due date.")
    new_rolls: bool = Field(False, description="Change the rolls before it.")
    due: datetime | None = None
    attributes: dict[str, str | float] = Field({}, description="Its further columns, such as the width.")


class LineAdvice(BaseModel):
    status: Literal["up", "down"]
    stage: str
    cause: str = Field("", description="Why it is down.")
    reason: str = Field("", description="What was reported with the breakdown.")
    until: datetime | None = Field(None, description="When it should be up again, if anybody has said.")
    running: list[RunningCoil]
    next: list[NextCoil] = Field(description="Empty during a breakdown.")
    note: str = Field("", description="Why `next` is empty.")
    rolls: RollWear | None = None
    idle: Standstill | None = None

    def gist(self) -> tuple[object, ...]:
        """What must differ for the advice to count as new. Expected times drift with every event."""
        return (
            self.status,
            [each.coil for each in self.running],
            [(c.coil, c.firm, c.pinned, c.new_rolls) for c in self.next],
        )


class Advice(BaseModel):
    as_of: str | int | None = Field(description="The id of the last event taken in.")
    events: int = Field(description="How many were taken in.")
    now: datetime = Field(description="The floor's time.")
    review_at: datetime | None = Field(description="When it may change though nothing happens.")
    made: datetime = Field(description="By the wall clock.")
    lines: dict[str, LineAdvice]


class ServedAdvice(Advice):
    age_s: float
    warnings: list[str]
