"""The `site.json` of the DynReAct platform, as stages and lines."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import networkx as nx
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from coilflow.formats.fields import Name, NonNegative, Spec
from coilflow.formats.limits import LINES, YAML_BYTES
from coilflow.formats.problems import Problems, quoted, refusal
from coilflow.formats.text import decode, read_bytes
from coilflow.formats.yaml_files import Document
from coilflow.model.findings import error, suggest
from coilflow.model.site import Line, Site, Stage, Stock

_ASSUMED_RATE = 50.0
_DESCRIPTIVE = {"name", "description", "category"}
_NUMBER = re.compile(r"[0-9]{1,18}")
_RANGE = re.compile(rf"({_NUMBER.pattern}) ?- ?({_NUMBER.pattern})")

Id = Annotated[Name, AfterValidator(lambda text: text.removesuffix(".0"))]


class _Part(Spec):
    model_config = ConfigDict(extra="allow")


class _Process(_Part):
    name_short: Name
    process_ids: tuple[Id, ...]
    next_steps: tuple[Name, ...] = ()

    def has_id(self, wanted: str) -> bool:
        """An id may be a range, such as `3-5`."""
        ranges = filter(None, map(_RANGE.fullmatch, self.process_ids)) if _NUMBER.fullmatch(wanted) else ()
        return wanted in self.process_ids or any(
            int(ends[1]) <= int(wanted) <= int(ends[2]) for ends in ranges
        )


class _Constraints(_Part):
    excluded: tuple[str, ...] = ()


class Equipment(_Part):
    id: Id
    name_short: str = ""
    process: Name
    throughput_capacity: NonNegative = 0.0
    storage_in: str = ""
    storage_out: str = ""
    storages_out: Any = None  # names, or mappings that hold names
    material_constraints: _Constraints = Field(default_factory=_Constraints)


class _Storage(_Part):
    name_short: Name
    equipment: tuple[Id, ...] = ()
    capacity_weight: NonNegative | None = None


class MaterialClass(_Part):
    id: Name
    mapping: str = ""
    is_default: bool = False


class Category(_Part):
    id: Name
    classes: tuple[MaterialClass, ...] = ()


class _SiteFile(_Part):
    processes: tuple[_Process, ...] = Field(min_length=1, max_length=LINES)
    equipment: tuple[Equipment, ...] = Field(min_length=1, max_length=LINES)
    storages: tuple[_Storage, ...] = ()
    material_categories: tuple[Category, ...] = ()


class DynreactSite:
    """Processes at the same depth of the flow, such as two kinds of annealing, share a stage."""

    def __init__(self, path: Path) -> None:
        self.file = _read(path)
        self.notes = [f"The site's {key} is left out." for key in dict.fromkeys(_unused(self.file, ""))]
        self._outs = {each.id: self._storages_behind(each) for each in self.file.equipment}
        names = Counter(each.name_short.strip() for each in self.file.equipment)
        self.equipment = {
            name if name and names[name] == 1 else f"{name or each.process}_{each.id}": each
            for each in self.file.equipment
            for name in [each.name_short.strip()]
        }
        flow = self._flow()
        self.onward = {process: nx.descendants(flow, process) for process in flow}
        self._next = {process: set(flow[process]) for process in flow}
        groups = [
            [name for name, each in self.equipment.items() if each.process in generation]
            for generation in nx.topological_generations(flow)
        ]
        groups = [group for group in groups if group]
        later = [[name for group in groups[index + 1 :] for name in group] for index in range(len(groups))]
        self.site = Site(tuple(map(self._stage, groups, later)))

    def process_of(self, process_id: str) -> str:
        """Its short name. What is no id is taken for one."""
        wanted = process_id.removesuffix(".0")
        return next((each.name_short for each in self.file.processes if each.has_id(wanted)), process_id)

    def _storages_behind(self, equipment: Equipment) -> set[str]:
        """Of a mapping, every key or value that is a storage counts, whatever it is mapped by."""
        given = equipment.storages_out or []
        if isinstance(given, list) and all(isinstance(each, str) for each in given):
            return {equipment.storage_out, *given} - {""}
        known = {each.name_short for each in self.file.storages} | {
            each.storage_in for each in self.file.equipment
        }
        found = set(_texts_in(given)) & known - {""}
        name = equipment.name_short or equipment.id
        reached = f"may deliver any coil to {', '.join(sorted(found))}" if found else "names no known storage"
        self.notes.append(f"{name} {reached}; the rest of its storages_out is left out.")
        return {equipment.storage_out, *found} - {""}

    def _flow(self) -> nx.DiGraph:
        flow = nx.DiGraph()
        flow.add_nodes_from(process.name_short for process in self.file.processes)
        for process in self.file.processes:
            for step in process.next_steps:
                if nx.has_path(flow, step, process.name_short):
                    self.notes.append(
                        f"The step from {process.name_short} back to {step} is left out: "
                        "no stage is visited twice."
                    )
                else:
                    flow.add_edge(process.name_short, step)
        return flow

    def _stage(self, names: list[str], later: list[str]) -> Stage:
        stage = "+".join(dict.fromkeys(self.equipment[name].process for name in names))
        lines = []
        for name in names:
            if not (rate := self.equipment[name].throughput_capacity):
                self.notes.append(f"{name} has no throughput_capacity; {_ASSUMED_RATE:g} t/h is assumed.")
            fed = tuple(other for other in later if self._feeds(self.equipment[name], self.equipment[other]))
            lines.append(
                Line(name, stage, rate or _ASSUMED_RATE, feeds=fed if len(fed) < len(later) else None)
            )
        return Stage(stage, tuple(lines), stock=self._stock(stage, [self.equipment[name] for name in names]))

    def _feeds(self, source: Equipment, target: Equipment) -> bool:
        outs, ins = self._outs[source.id], self._storages_of(target)
        if target.process in self._next[source.process] and outs and ins:
            # Storages say something only where the source shares one with some line of that process.
            rivals = (each for each in self.file.equipment if each.process == target.process)
            return bool(outs & ins) or not any(outs & self._storages_of(each) for each in rivals)
        return target.process in self.onward[source.process]

    def _storages_of(self, equipment: Equipment) -> set[str]:
        listed = {each.name_short for each in self.file.storages if equipment.id in each.equipment}
        return {equipment.storage_in, *listed} - {""}

    def _stock(self, stage: str, equipment: list[Equipment]) -> Stock:
        names = set().union(*map(self._storages_of, equipment))
        capacities = [each.capacity_weight for each in self.file.storages if each.name_short in names]
        if len(names) > 1:
            self.notes.append(
                f"The storages {', '.join(sorted(names))} count as one warehouse before {stage}."
            )
        if any(names & self._storages_of(each) for each in self.file.equipment if each not in equipment):
            self.notes.append(
                f"{stage} shares a storage with another stage, and each gets its whole capacity."
            )
        limited = capacities and all(capacities) and len(capacities) >= len(names)
        return Stock(sum(filter(None, capacities))) if limited else Stock()


def _texts_in(content: object) -> Iterator[str]:
    waiting = [content]
    while waiting:
        part = waiting.pop()
        if isinstance(part, dict):
            waiting += [*part, *part.values()]
        elif isinstance(part, list):
            waiting += part
        elif isinstance(part, str):
            yield part


def _read(path: Path) -> _SiteFile:
    text, _ = decode(read_bytes(path, YAML_BYTES), path)
    try:
        document = Document(path, json.loads(text), {})
    except json.JSONDecodeError as fault:
        raise refusal(f"{path}, line {fault.lineno}", f"this is not JSON ({fault.msg})") from None
    except (RecursionError, ValueError):
        raise refusal(path, "the JSON is nested too deeply, or holds an overlong number") from None
    site = document.validate(_SiteFile)
    known, problems = [process.name_short for process in site.processes], Problems()
    named = [(("equipment", index), each.process) for index, each in enumerate(site.equipment)]
    named += [
        (("processes", index), step) for index, each in enumerate(site.processes) for step in each.next_steps
    ]
    for location, name in named:
        if name not in known:
            problems.add(
                error(document.place(*location), f"there is no process {quoted(name)}", suggest(name, known))
            )
    problems.check()
    return site


def _unused(part: BaseModel, prefix: str) -> Iterator[str]:
    yield from (
        prefix + key for key, value in (part.model_extra or {}).items() if value and key not in _DESCRIPTIVE
    )
    for name in type(part).model_fields:
        value = getattr(part, name)
        for inner in value if isinstance(value, tuple) else [value]:
            if isinstance(inner, BaseModel):
                yield from _unused(inner, f"{prefix}{name}.")
