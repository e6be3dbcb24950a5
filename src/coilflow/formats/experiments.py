"""An experiment's YAML file, and the variants of a scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from coilflow.formats.fields import Duration, Name, Names, NonNegative, PositiveDuration, Spec
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.scenario.overrides import is_site_key
from coilflow.formats.scenario.spec import Share
from coilflow.formats.settings_text import split_settings, with_settings
from coilflow.formats.yaml_files import Document, read_yaml
from coilflow.model.findings import suggest

BASE = "base"
PRESETS: dict[str, dict[str, object]] = {
    BASE: {},
    "light": {"mtbf": "120h", "mttr": "1h", "noise": 0.05},
    "heavy": {"mtbf": "24h", "mttr": "2h", "noise": 0.15},
    # As much downtime as `heavy`, about 8%, but on half of the lines at once.
    "bursty": {"burst_every": "24h", "burst_share": 0.5, "burst_mttr": "4h", "noise": 0.15},
}


def _listed(given: object) -> Sequence[object]:
    return given if isinstance(given, list | tuple) else [given]


Texts = Annotated[tuple[Name, ...], BeforeValidator(_listed)]
Events = Annotated[
    tuple[Name, ...], BeforeValidator(lambda given: given.split(";") if isinstance(given, str) else given)
]


class VariantSpec(Spec):
    scenario: Name | None = None
    mtbf: PositiveDuration | None = None
    mttr: PositiveDuration | None = None
    burst_every: PositiveDuration | None = None
    burst_share: Share | None = None
    burst_mttr: PositiveDuration | None = None
    noise: Share | None = None
    quality_failures: Share | None = None
    lateness_cost: NonNegative | None = None
    message_loss: Share | None = None
    message_delay: Duration | None = None
    silent: Events = ()
    breakdown: Events = ()
    maintenance: Events = ()
    rush: Events = ()
    cancel: Events = ()
    slowdown: Events = ()
    hold: Events = ()
    delay: Events = ()


def _by_name(given: object) -> object:
    if isinstance(given, dict):
        return {name: settings or {} for name, settings in given.items()}
    return dict(
        split_settings(str(each), "variants") for each in (given if isinstance(given, list) else [given])
    )


class ExperimentSpec(Spec):
    format: Literal[1, "1"] = 1
    scenario: Name
    policies: Texts = Field(min_length=1)
    grid: dict[Name, Annotated[Names, Field(min_length=1)]] = Field(default_factory=dict)
    variants: Annotated[dict[Name, dict[str, object]], BeforeValidator(_by_name)] = Field(
        default_factory=dict
    )
    figures: Texts = ()
    replications: Annotated[int, Field(ge=1)] | None = None
    seed: int | None = None
    levels: Names | None = None


def read_experiment(path: Path) -> ExperimentSpec | None:
    """None for anything but an experiment's file, such as a scenario's. Paths count from the file."""
    if path.suffix not in (".yaml", ".yml") or not path.is_file():
        return None
    document = read_yaml(path)
    if not isinstance(document.content, dict) or not {"policies", "scenario"} & document.content.keys():
        return None
    spec, folder = document.validate(ExperimentSpec), path.parent
    for name in spec.variants:
        if isinstance(written := document.content["variants"], dict) and written[name]:
            changes = site_changes(written[name])
            own = {key: value for key, value in written[name].items() if key not in changes}
            part = replace(document, content={"variants": {name: own}})
            part.validate(VariantSpec, "variants", name)  # so that a fault is told with its line
    variants = {
        name: own | ({"scenario": _beside(folder, str(own["scenario"]))} if own.get("scenario") else {})
        for name, own in spec.variants.items()
    }
    figures = tuple(str(folder / each) if ".py:" in each else each for each in spec.figures)
    return spec.model_copy(
        update={"scenario": _beside(folder, spec.scenario), "variants": variants, "figures": figures}
    )


def read_variant(name: str, settings: Mapping[str, object]) -> VariantSpec:
    """A preset's name brings its settings, which the given ones override."""
    if not settings and name not in PRESETS:
        remedy = f"{suggest(name, PRESETS)} Or give it settings, as in {name[:40]}:mtbf=48h,mttr=2h."
        raise refusal("variant", f"there is no variant {quoted(name)}", remedy)
    changes = site_changes(settings)
    content = {**PRESETS.get(name, {}), **{key: own for key, own in settings.items() if key not in changes}}
    return Document(Path(f"variant {name}"), content, {}).validate(VariantSpec)


def site_changes(settings: Mapping[str, object]) -> dict[str, object]:
    """Those of a variant's settings that are keys of the scenario, as `--set` takes them."""
    own = VariantSpec.model_fields
    return {key: value for key, value in settings.items() if key not in own and is_site_key(key)}


def variant_flag(name: str, settings: Mapping[str, object]) -> str:
    """The variant as `--variant` takes it."""
    given = {key: ";".join(map(str, _listed(value))) for key, value in settings.items() if value is not None}
    return with_settings(name, {key: text for key, text in given.items() if text})


def _beside(folder: Path, source: str) -> str:
    """A bundled scenario's name stays as it is."""
    return str(folder / source) if (folder / source).exists() or "/" in source else source
