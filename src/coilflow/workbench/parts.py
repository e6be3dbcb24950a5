"""What a history's steps are made of. Each part is a file named by its checksum, so steps share them."""

import hashlib
import re
import weakref
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from coilflow.editing.basis import Basis
from coilflow.editing.morning.review import LineReview
from coilflow.editing.plan import Plan
from coilflow.formats.json_files import as_json, reading_json, write_json
from coilflow.formats.problems import refusal
from coilflow.formats.scenario.held import Written, restored_grid, stored_grid
from coilflow.formats.scenario.plans import placed_from, placed_json
from coilflow.formats.tables.grid import Grid

KIND, FORMAT = "Coilflow workbench part", 1
NAME = re.compile(r"[0-9a-f]{24}")

Value = TypeVar("Value")


class Codec(NamedTuple, Generic[Value]):
    """A reference is JSON that names the value's parts."""

    write: Callable[[Value], Any]
    read: Callable[[Any], Value]


class Kept(Generic[Value]):
    """A value that is written when its reference is first wanted, and read when it is first wanted itself."""

    def __init__(self, codec: Codec[Value], value: Value | None = None, reference: Any = None) -> None:
        self._codec = codec
        self._value = value
        self._reference = reference

    @property
    def value(self) -> Value:
        if self._value is None:
            self._value = self._codec.read(self._reference)
        return self._value

    @property
    def reference(self) -> Any:
        if self._reference is None:
            self._reference = self._codec.write(self.value)
        return self._reference


class Parts:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.data = Codec(self._write_data, self._read_data)
        self.plan = Codec(self._write_plan, self._read_plan)
        self.review = Codec(self._write, self._read_review)
        self._grid_names: dict[int, str] = {}  # by `id`, for as long as the grid lives
        self._bases = weakref.WeakValueDictionary[str, Basis]()

    def keep_only(self, names: Collection[str]) -> None:
        for file in self.folder.glob("*.json"):
            if NAME.fullmatch(file.stem) and file.stem not in names:
                file.unlink(missing_ok=True)

    def _write(self, content: object) -> str:
        text = as_json(content)
        name = hashlib.sha256(text.encode()).hexdigest()[:24]
        if not self._file(name).exists():
            write_json(self._file(name), KIND, FORMAT, {"content": text})
        return name

    @contextmanager
    def _reading(self, name: str) -> Iterator[Any]:
        with reading_json(self._file(name), KIND, FORMAT) as stored:
            yield stored["content"]

    def _file(self, name: str) -> Path:
        if not NAME.fullmatch(str(name)):
            raise refusal(self.folder, "the history of this scenario is damaged")
        return self.folder / f"{name}.json"

    def _write_grid(self, grid: Grid) -> str:
        name = self._grid_names.get(id(grid))
        if not name or not self._file(name).exists():
            name = self._note(grid, self._write(stored_grid(grid)))
        return name

    def _note(self, grid: Grid, name: str) -> str:
        self._grid_names[id(grid)] = name
        weakref.finalize(grid, self._grid_names.pop, id(grid), None)
        return name

    def _write_data(self, written: Written) -> dict[str, Any]:
        tables = {title: self._write_grid(grid) for title, grid in written.tables.items()}
        return {"keys": self._write(written.keys), "tables": tables}

    def _read_data(self, reference: dict[str, Any]) -> Written:
        with self._reading(reference["keys"]) as keys:
            written = Written(dict(keys))
        for title, name in reference["tables"].items():
            with self._reading(name) as stored:
                written.tables[title] = restored_grid(title, stored)
            self._note(written.tables[title], name)
        return written

    def _write_plan(self, plan: Plan) -> dict[str, Any]:
        data = self._write_data(plan.basis.written)
        self._bases[as_json(data)] = plan.basis
        return {"placed": self._write(placed_json(plan.lines, plan.locks, plan.holds)), "data": data}

    def _read_plan(self, reference: dict[str, Any]) -> Plan:
        key = as_json(reference["data"])
        basis = self._bases[key] = self._bases.get(key) or Basis.read(self._read_data(reference["data"]))
        with self._reading(reference["placed"]) as placed:
            return Plan.restored(basis, self._file(reference["placed"]), *placed_from(placed))

    def _read_review(self, name: str) -> list[LineReview]:
        with self._reading(name) as rows:
            return list(map(LineReview.from_json, rows))
