"""Working time: a clock that runs only while a machine is open."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby

from plants import Json


@dataclass(frozen=True)
class Clock:
    # Each pause's time on this clock, and its length.
    pauses: tuple[tuple[int, int], ...] = ()

    def reading(self, elapsed: int) -> int:
        """The working time before `elapsed`."""
        for at, length in self.pauses:
            if elapsed > at:
                elapsed = max(at, elapsed - length)
        return elapsed


def clock_of(problem: Json, machine: Json, horizon: int) -> Clock:
    """The problem must count minutes in UTC, and no shift may pass midnight."""
    if "calendar" not in machine and "downtime" not in machine:
        return Clock()
    calendars = {it["id"]: it["shifts"] for it in problem.get("calendars", [])}
    shifts = calendars.get(machine.get("calendar"), [{"start": "00:00", "end": "24:00"}])
    stops = [(it["start"]["offset"], it["end"]["offset"]) for it in machine.get("downtime", [])]

    def is_open(minute: int) -> bool:
        time = datetime.fromisoformat(problem["startTime"]) + timedelta(minutes=minute)
        day, hour = f"WEEKDAY_{time:%A}".upper(), f"{time:%H:%M}"
        is_shift = (
            day in it.get("days", [day]) and it["start"] <= hour < it["end"] for it in shifts
        )
        return any(is_shift) and not any(start <= minute < end for start, end in stops)

    pauses, worked = [], 0
    for is_working, minutes in groupby(range(horizon), is_open):
        length = len(list(minutes))
        if is_working:
            worked += length
        else:
            pauses.append((worked, length))
    return Clock(tuple(pauses))
