"""An invented works that follows each day's plan at its true rates, and gives plain exports of that.

It uses no code of the product. Its mill is slower than the planner's model has it.
"""

import csv
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from random import Random
from zoneinfo import ZoneInfo

import yaml

ZONE = ZoneInfo("Europe/Berlin")
START = datetime(2026, 3, 23, 6, tzinfo=ZONE)
TRUE_RATES = {"KW1": 9, "BS1": 6, "BS2": 5}
MODEL_RATES = TRUE_RATES | {"KW1": 10}
STAGES = {"KW1": "rolling", "GL1": "annealing", "BS1": "coating", "BS2": "coating"}
WAITS = {"rolling": 0, "annealing": 1, "coating": 3}
CYCLE, BASES, SET_UP, ROLL_CHANGE = 14, 3, 3 / 60, 12 / 60


def moment(hours):
    return (START.astimezone(UTC) + timedelta(seconds=round(hours * 3600))).astimezone(ZONE)


def hours(text):
    return (datetime.fromisoformat(text) - START).total_seconds() / 3600


def site(rates):
    def serial(name, **keys):
        return {"name": name, "tonnes_per_hour": rates[name], "setup": "3min", "rules": "widths", **keys}

    mill = serial("KW1", rules="narrowing", rolls={"max_t": 110, "time": "12min", "cost": 60, "rolled_t": 30})
    furnace = {"name": "GL1", "batch": {"bases": BASES, "max_coils": 2, "cycle": f"{CYCLE}h"}}
    lines = {"rolling": [mill], "annealing": [furnace], "coating": [serial("BS1"), serial("BS2")]}
    return {
        "name": "Cold mill",
        "start": "2026-03-23T06:00",
        "timezone": ZONE.key,
        "horizon": "12d",
        "coils": "coils.csv",
        "rules": {
            "narrowing": {"steps": [{"attribute": "width_mm", "down": 0.1, "max_up": 0, "hard": True}]},
            "widths": {"steps": [{"attribute": "width_mm", "up": 0.3, "down": 0.1}]},
        },
        "stages": [{"name": name, "wait": f"{WAITS[name]}h", "lines": own} for name, own in lines.items()],
    }


def write_rows(path, rows, delimiter=","):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=delimiter)
        writer.writeheader()
        writer.writerows(rows)
    return path


class Works:
    def __init__(self, folder, seed=0):
        self.folder = folder
        self.day = 0
        self.history = []  # each operation that has begun, with its true end
        self.coils = {}
        self._chance = Random(seed)
        self._take_orders(7)

    def scenario(self, rates=MODEL_RATES, name="model"):
        """From the first morning on, with every coil so far."""
        (folder := self.folder / name).mkdir(exist_ok=True)
        (folder / "scenario.yaml").write_text(yaml.safe_dump(site(rates)))
        write_rows(folder / "coils.csv", list(self.coils.values()))
        return folder

    def work_a_day(self, schedule):
        """Follows the lines' sequences for 24 h, each coil as planned or else as soon as it can."""
        planned = [row for row in self._rows(schedule) if row["start"] >= 24 * self.day - 1e-6]
        self.day += 1
        for line in STAGES:
            loads = defaultdict(list)
            for row in (each for each in planned if each["line"] == line):
                loads[row["batch"] or row["coil"]].append(row)
            for rows in loads.values():
                if not self._begin(line, rows):
                    break
        self._take_orders(3)

    def report(self):
        """What began or ended in the last day. A coil that is running has no end."""
        now = 24 * self.day
        rows = [
            {
                "Bund": each["coil"],
                "Anlage": each["line"],
                "Beginn": f"{moment(each['start']):%d.%m.%Y %H:%M:%S}",
                "Ende": f"{moment(each['end']):%d.%m.%Y %H:%M:%S}" if each["end"] <= now else "",
            }
            for each in self.history
            if each["end"] > now - 24
        ]
        return write_rows(self.folder / f"Meldungen-{self.day}.csv", rows, ";")

    def coil_list(self, width="Breite"):
        """The open coils, with no word of where they stand."""
        done = {
            o["coil"] for o in self.history if STAGES[o["line"]] == "coating" and o["end"] <= 24 * self.day
        }
        rows = [
            {
                "Bund": coil["coil"],
                "Auftrag": coil["order"],
                "Gewicht [kg]": round(coil["weight_t"] * 1000),
                width: coil["width_mm"],
                "Liefertermin": f"{datetime.fromisoformat(coil['due']):%d.%m.%Y %H:%M}",
                "Arbeitsplan": coil["route"],
            }
            for coil in self.coils.values()
            if coil["coil"] not in done
        ]
        return write_rows(self.folder / f"Bestand-{self.day}.csv", rows, ";")

    def with_history(self, schedule):
        """A result folder from the first morning on: what has run, and then the plan."""
        planned = self._rows(schedule)
        ends = {(row["coil"], row["line"]): row["end"] for row in planned}
        past = [each | {"end": ends.pop((each["coil"], each["line"]), each["end"])} for each in self.history]
        rows = [
            row | {time: moment(row[time]).isoformat() for time in ("start", "end")}
            for row in (*past, *(each for each in planned if (each["coil"], each["line"]) in ends))
        ]
        (folder := self.folder / "whole").mkdir(exist_ok=True)
        write_rows(folder / "schedule.csv", rows)
        return folder

    def _rows(self, schedule):
        rolls = max((each["rolls"] for each in self.history), default=0)
        with schedule.open(encoding="utf-8-sig") as file:
            return [
                {key: row[key] for key in ("coil", "stage", "line")}
                | {"start": hours(row["start"]), "end": hours(row["end"])}
                | {"batch": row["batch"] and f"{self.day}-{row['batch']}"}
                | {"rolls": (rolls + int(row["rolls"])) * (row["line"] == "KW1")}
                for row in csv.DictReader(file)
            ]

    def _begin(self, line, rows):
        own = [each for each in self.history if each["line"] == line]
        start = rows[0]["start"]
        for row in rows:
            before = [each["end"] for each in self.history if each["coil"] == row["coil"]]
            if len(before) < list(WAITS).index(STAGES[line]):
                return False
            start = max(start, max(before, default=0) + WAITS[STAGES[line]])
        if line == "GL1":
            start = max(
                [start, *sorted({each["batch"]: each["end"] for each in own}.values())[-BASES : -BASES + 1]]
            )
        elif own:
            start = max(start, own[-1]["end"] + SET_UP + ROLL_CHANGE * (rows[0]["rolls"] != own[-1]["rolls"]))
        if start >= 24 * self.day:
            return False
        work = CYCLE if line == "GL1" else self.coils[rows[0]["coil"]]["weight_t"] / TRUE_RATES[line]
        self.history += [row | {"start": start, "end": start + work} for row in rows]
        return True

    def _take_orders(self, count):
        for _ in range(count):
            order = f"A-{len(self.coils) // 3 + 1}"
            width = self._chance.randrange(800, 1300, 25)
            due = moment(24 * self.day + self._chance.randrange(36, 110)).replace(tzinfo=None)
            for _ in range(3):
                name = f"B{len(self.coils) + 1:03}"
                self.coils[name] = {
                    "coil": name,
                    "order": order,
                    "weight_t": self._chance.randrange(1500, 2200) / 100,
                    "width_mm": width,
                    "route": "KW1;GL1;BS[12]",
                    "release": moment(24 * self.day).isoformat(),
                    "due": due.isoformat(),
                }
