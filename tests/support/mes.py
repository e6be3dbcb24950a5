"""A simulated works behind a careless MES in PostgreSQL, and a real advisor that knows only that database."""

import json
import time
from bisect import bisect_right
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import replace
from random import Random

import coilflow
from coilflow.formats.live.journal import Journal
from coilflow.formats.scenario.writing import coil_row
from coilflow.model.events import Cancel, Reassign, Rush
from coilflow.model.schedule import by_coil
from coilflow.model.turns import coil_at
from coilflow.platform.live.floor.follower import Follower

from support.live import TOKEN, Served, eventually
from support.postgres import PASSWORD, postgres

WEEK = 168.0
MOVE = ("at", "type", "line", "coil", "batch", "order")


class Truth:
    """What happened, read from a run's schedule and not from any floor. The plant ignores the advice."""

    def __init__(self, scenario, hours):
        """The orders of the scenario's first week come again in each later one."""
        weekly = [coil for coil in scenario.coils if not coil.next_stage]
        again = [
            Rush(WEEK * week - 12, tuple(_shifted(coil, week) for coil in weekly))
            for week in range(1, int((hours - 1) // WEEK) + 1)
        ]
        events = tuple(sorted([*scenario.events, *again], key=lambda event: event.at))
        self.hours, self.scenario = hours, replace(scenario, events=events, horizon=hours + WEEK / 2)
        self.outcome = coilflow.run(self.scenario, policy="fifo", levels="short").outcome
        self.journeys = by_coil(self.outcome.operations)
        self.breakdowns = [stop for stop in self.outcome.downtime if stop.cause == "breakdown"]
        self.known = [(0.0, coil) for coil in scenario.coils]
        self.known += [(each.at, coil) for each in events if isinstance(each, Rush) for coil in each.coils]
        self.reassigned = {each.coil: each.at for each in events if isinstance(each, Reassign)}

    def moves(self):
        rows = [(stop.start, "breakdown", stop.line, None, None, None) for stop in self.breakdowns]
        rows += [(stop.end, "repaired", stop.line, None, None, None) for stop in self.breakdowns]
        for each in self.outcome.operations:
            rest = (each.line, each.coil, each.batch or None, None)
            rows += [(each.end, "finished", *rest), (each.start, "started", *rest)]
        rows += [
            (e.at, "cancel", None, None, None, e.order) for e in self.scenario.events if isinstance(e, Cancel)
        ]
        return sorted(
            (row for row in rows if 0 <= row[0] <= self.hours), key=lambda row: (row[0], row[1] == "started")
        )

    def open_coils(self, at):
        """Each as the MES lists it, with the line that it is on."""
        for since, coil in self.known:
            record, own = self.outcome.coils[coil.name], self.journeys.get(coil.name, [])
            done = bisect_right(own, at, key=lambda each: each.end)
            line = own[done].line if done < len(own) and own[done].start <= at else ""
            cancelled = record.cancelled is not None and record.cancelled <= at and not line
            if since <= at and not cancelled and done < len(record.steps):
                stage = self.scenario.site.stages[record.steps[done].stage].name
                coil = record.coil if self.reassigned.get(coil.name, at + 1) <= at else coil
                coil = coil_at(self.scenario.site, replace(record, coil=coil), record.steps[done].stage)
                yield (
                    replace(coil, next_stage=stage, last_line=own[done - 1].line if done else coil.last_line),
                    line,
                )


def _shifted(coil, week):
    names = {"name": f"{coil.name}/{week}", "order": f"{coil.order}/{week}"}
    return replace(coil, **names, release=coil.release + WEEK * week, due=coil.due + WEEK * week)


class Mes:
    def __init__(self, server, truth, faults, snapshot_every, chance):
        self.server, self.truth, self.faults, self.chance = server, truth, faults, chance
        self.clock, self.counts, self.ids = truth.scenario.clock, Counter(), []
        self.snapshot_every = snapshot_every
        self._due = sorted(filter(None, map(self._spoilt, truth.moves())), key=lambda each: each[0])[::-1]
        self._keys = list(
            {key: 0 for _, coil in truth.known for key in self._row(coil, "", 0) | coil_row(coil, self.clock)}
        )
        names = ", ".join(f'"{name}" text' for name in MOVE[1:])
        server.run(f"CREATE TABLE moves (id serial, at timestamptz, {names})")
        server.run(f"CREATE TABLE coils ({', '.join(f'{json.dumps(key)} text' for key in self._keys)})")
        self.write_snapshot(0.0, True)

    def write_moves(self, until):
        while self._due and self._due[-1][0] <= until:
            _, at, *rest = self._due.pop()
            insert = "INSERT INTO moves VALUES (DEFAULT, %s, %s, %s, %s, %s, %s) RETURNING id"
            number = self.server.run(insert, self.clock.moment(at), *rest).fetchone()[0]
            if rest[0] != "garbled":
                self.ids.append(f"mes/{number}")

    def write_snapshot(self, at, correct):
        rows = [self._row(coil, line, at) for coil, line in self.truth.open_coils(at)]
        if not correct:
            self.counts["faulty snapshots"] += 1
            rows = rows[: len(rows) // 3] if self.counts["faulty snapshots"] % 4 == 0 else rows
            rows = [spoilt for row in rows if (spoilt := self._spoilt_row(row))]
        with self.server.admin.transaction(), self.server.admin.cursor() as cursor:
            cursor.execute("DELETE FROM coils")
            with cursor.copy("COPY coils FROM STDIN") as copy:
                for row in rows:
                    copy.write_row([row.get(key) for key in self._keys])
        return bool(rows)

    def _row(self, coil, line, at):
        place = {"next_stage": coil.next_stage, "last_line": coil.last_line, "running_on": line}
        return coil_row(coil, self.clock) | place | {"as_of": self.clock.moment(at).isoformat()}

    def _spoilt(self, move):
        """When it is written, and as what. None if it never is."""
        chance, (at, kind, line, coil, *rest) = self.chance, move
        if chance.random() >= self.faults:
            return at, *move
        fault = chance.choice(["wrong", "late", "missing"])
        self.counts[fault] += 1
        if fault != "wrong":
            return (at + chance.uniform(0.2, 12), *move) if fault == "late" else None
        # Time runs faster than the wall clock here, so a stamp past the next snapshot would pass for true.
        latest = (at // self.snapshot_every + 1) * self.snapshot_every - 0.01
        return at, *chance.choice(
            [
                (at, kind, line, coil and chance.choice(self.truth.known)[1].name, *rest),
                (at, kind, line, coil and f"{coil}?", *rest),
                (at, kind, line and chance.choice([*self.truth.scenario.site.lines]), coil, *rest),
                (max(0.0, min(latest, at + chance.uniform(-3, 3))), kind, line, coil, *rest),
                (at + 20 * 365 * 24, kind, line, coil, *rest),
                (at, "garbled", line, coil, *rest),
            ]
        )

    def _spoilt_row(self, row):
        if self.chance.random() >= self.faults:
            return row
        stage = self.chance.choice(self.truth.scenario.site.stages).name
        wrong = [
            {"weight_t": "n/a"},
            {"weight_t": 9.9},
            {"due": None},
            {"next_stage": stage, "last_line": ""},
        ]
        return self.chance.choice([None, *(row | each for each in wrong)])


def fed_through_postgres(
    source, folder, hours, restarts, snapshot_every=8, faults=0.02, seed=1, options=("--levels", "short")
):
    """Every third snapshot is faulty. Returns counts, and what disagreed after the correct ones."""
    scenario, chance, state = coilflow.load(source), Random(seed), folder / "state"
    truth, disagreements = Truth(scenario, hours), []
    kills, crashes = (set(chance.sample(range(1, hours), restarts)) for _ in range(2))
    with ExitStack() as stack:
        server, running = stack.enter_context(postgres()), stack.enter_context(ExitStack())
        mes = Mes(server, truth, faults, snapshot_every, chance)
        start = _starter(source, folder, server, options)
        advisor = running.enter_context(start())
        follower = Follower(scenario, stack.enter_context(closing(Journal(state))))
        for hour in range(1, hours + 1):
            mes.write_moves(hour)
            if hour in crashes:
                server.stop()
                time.sleep(chance.uniform(0, 1.5))
                server.start()
            if hour in kills:
                time.sleep(chance.uniform(0, 1.5))
                running.close()
                advisor = running.enter_context(start())
            correct = hour // snapshot_every % 3 != 2
            if hour % snapshot_every == 0 and mes.write_snapshot(hour, correct):
                eventually(lambda hour=hour: _has_snapshot(follower.journal, hour))
                if correct:
                    follower.catch_up()
                    mes.counts["correct snapshots"] += 1
                    disagreements += _disagreements(
                        truth, hour, follower.live.floor, advisor.advice(), mes.counts
                    )
            time.sleep(0.1)
        eventually(lambda: follower.journal.body(mes.ids[-1]))
        stored = Counter(each for each in advisor.ids() if "/snapshot/" not in each)
    lost, doubled = len(set(mes.ids) - set(stored)), sum((stored - Counter(mes.ids)).values())
    return dict(mes.counts, rows=len(mes.ids), lost=lost, doubled=doubled), disagreements


def _starter(source, folder, server, options):
    queries = {"events": "SELECT * FROM moves WHERE at >= :since", "snapshot": "SELECT * FROM coils"}
    described = {"name": "mes", "database": server.url, "every": "1s", "snapshot_every": "1s", **queries}
    (folder / "sources.yaml").write_text(json.dumps({"sources": [described]}))
    environment = {"COILFLOW_TOKEN": TOKEN, "COILFLOW_SQL_PASSWORD": PASSWORD}
    options = ("--sources", folder / "sources.yaml", "--archive-after", "2d", *options)
    return lambda: Served(folder / "state", *options, scenario=source, environment=environment)


def _has_snapshot(journal, hour):
    return any(abs(each.hours - hour) < 1e-6 and "/snapshot/" in each.body[:40] for each in journal.recent(3))


def _disagreements(truth, hour, floor, advice, counts):
    """Coils by the journal's floor, and what is running also by the advisor's own word."""
    on = {each["coil"]: name for name, line in advice["lines"].items() for each in line["running"]}
    stages = floor.site.stages

    def gist(coil, stage, line):
        return stage, line, coil.order, round(coil.due, 3), round(coil.weight, 3)

    true = {coil.name: gist(coil, coil.next_stage, line) for coil, line in truth.open_coils(hour)}
    held = {
        name: gist(own.coil, stages[own.stage].name, on.pop(name, "")) for name, own in floor.open.items()
    }
    down = {stop.line for stop in truth.breakdowns if stop.start <= hour < stop.end}
    shown = {name for name, line in advice["lines"].items() if line["cause"] == "breakdown"}
    counts.update({"coils compared": len(true), "lines up or down wrongly": len(down ^ shown)})
    wrong = sorted(name for name in {*true, *held, *on} if name in on or true.get(name) != held.get(name))
    return [(hour, name, true.get(name), held.get(name)) for name in wrong]
