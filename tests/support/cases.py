"""Changed copies of the process planners' cases."""

import shutil
from pathlib import Path

import yaml

from coilflow.formats.cases.case import BUNDLED

EXAMPLES = Path(__file__).parents[2] / "examples/process"


def changed_case(name, folder, **keys):
    """A bundled case or an example, with these top-level keys replaced."""
    source = BUNDLED / name if (BUNDLED / name).is_dir() else EXAMPLES / name
    file = Path(shutil.copytree(source, folder, dirs_exist_ok=True)) / "case.yaml"
    file.write_text(yaml.safe_dump(yaml.safe_load(file.read_text("utf-8")) | keys, sort_keys=False), "utf-8")
    return folder
