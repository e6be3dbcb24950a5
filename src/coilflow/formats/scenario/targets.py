"""A scenario's `targets`: tonnes, or shares of a mix, by day and stage."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from coilflow.formats.downtime_logs import LINE
from coilflow.formats.problems import quoted
from coilflow.formats.scenario.coil_columns import PRODUCT
from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.demand import DAY_COLUMN, STAGE, TONNES, days, refuse_unknown_keys
from coilflow.formats.tables import Column, Table
from coilflow.model.coils import OWN_COLUMNS, Coil, Value
from coilflow.model.findings import suggest, warning
from coilflow.model.long_term import RANGE, Target
from coilflow.model.site import Site

_COLUMNS = [
    *(DAY_COLUMN, replace(STAGE, required=True), LINE, PRODUCT, replace(TONNES, required=False)),
    *(Column("attribute", label=True), Column("value"), Column("share")),
]
_ROUNDED_SHARES = 1.011  # what shares in whole percent may add up to


def read_targets(context: Context, site: Site, coils: Sequence[Coil]) -> tuple[Target, ...]:
    source = context.spec.targets
    if source is None:
        return ()
    table = context.table(source, _COLUMNS, ("targets",))
    if isinstance(source, list):
        refuse_unknown_keys(table)
    texts = (table.texts("stage"), table.texts("line"), table.texts("product"))
    amounts = (
        table.numbers("tonnes", math.nan, low=0),
        table.texts("attribute"),
        table.values("value", False),
    )
    rows = zip(
        map(Target, days(table, "day"), *texts, *amounts),
        table.numbers("share", math.nan, low=0, high=1),
        strict=True,
    )
    products = {"", *context.spec.products, *(coil.product for coil in coils)}
    columns = {*OWN_COLUMNS, *(name for coil in coils for name in coil.attributes)}
    targets = []
    for row, (written, share) in enumerate(rows):
        targets.append(target := _with_range(table, row, _with_amount(table, row, written, share)))
        _check_place(table, row, target, site)
        _check_mix(table, row, target, columns, coils)
        if target.product not in products:
            cause = f"no coil is of the product {quoted(target.product)}"
            remedy = suggest(target.product, sorted(products - {""}))
            table.problems.add(warning(table.place(row, "product"), cause, remedy), table.name)
    _check_shares(table, targets)
    for name in {target.attribute for target in targets} - set(OWN_COLUMNS):
        for opened in (each for each in context.opened if each.location[-1] == "coils"):
            opened.table.explain(name, f"attribute {name}")
    return tuple(targets)


def _with_amount(table: Table, row: int, target: Target, share: float) -> Target:
    faulty = table.is_faulty(row, "tonnes") or table.is_faulty(row, "share")
    if math.isnan(share) == math.isnan(target.tonnes) and not faulty:
        cause = "neither `tonnes` nor `share` is given" if math.isnan(share) else "`share` is given as well"
        table.refuse(row, "tonnes", cause, "Give one of them.")
    if math.isnan(share):
        return target
    if not target.product and not target.attribute:
        table.refuse(row, "share", "it does not say what has this share", "Add `product` or `attribute`.")
    return replace(target, tonnes=0.0, share=share)


def _with_range(table: Table, row: int, target: Target) -> Target:
    if not isinstance(target.value, str) or len(ends := target.value.split(RANGE)) != 2:
        return target
    try:
        low, high = (float(end.replace(",", ".")) for end in ends)
    except ValueError:
        return target  # a name with two dots in it
    if not -math.inf < low <= high < math.inf:
        table.refuse(row, "value", f"{quoted(target.value)} is no range", "Write it as in 900..1100.")
    return replace(target, value=low, up_to=high)


def _check_place(table: Table, row: int, target: Target, site: Site) -> None:
    if target.stage not in site.stage_index:
        cause = f"there is no stage {quoted(target.stage)}"
        table.refuse(row, "stage", cause, suggest(target.stage, site.stage_index))
        return
    lines = [line.name for line in site.stages[site.stage_index[target.stage]].lines]
    if target.line and target.line not in lines:
        cause = f"{target.stage} has no line {quoted(target.line)}"
        table.refuse(row, "line", cause, suggest(target.line, lines))


def _check_mix(table: Table, row: int, target: Target, columns: set[str], coils: Sequence[Coil]) -> None:
    if not target.attribute:
        if target.value != "":
            table.refuse(row, "value", "it is not said which column has this value", "Add `attribute`.")
    elif target.attribute not in columns:
        cause = f"the coil table has no column {quoted(target.attribute)}"
        table.refuse(row, "attribute", cause, suggest(target.attribute, sorted(columns)))
    elif target.value == "":
        table.refuse(row, "attribute", "its `value` is not given", "Add one, or a range as in 900..1100.")
    elif not any(map(replace(target, product="").counts, coils)):
        known: set[Value] = {coil.value(target.attribute) for coil in coils}
        cause = f"no coil has the {target.attribute} {quoted(target.values)}"
        remedy = suggest(target.values, sorted(each for each in known if isinstance(each, str)))
        table.problems.add(warning(table.place(row, "value"), cause, remedy), table.name)


def _check_shares(table: Table, targets: Sequence[Target]) -> None:
    """Ranges may overlap, so they are not added up."""
    totals: dict[object, float] = defaultdict(float)
    for row, each in enumerate(targets):
        if each.share and each.up_to is None:
            mix = each.day, each.stage, each.line, each.attribute, bool(each.product)
            totals[mix] += each.share
            if totals[mix] > _ROUNDED_SHARES:
                cause = f"with it the shares on day {each.day} add up to {totals[mix]:g}"
                table.refuse(row, "share", cause, "Lower them to at most 1.")
