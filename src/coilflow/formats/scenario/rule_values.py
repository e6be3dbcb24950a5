"""Sets the values that rules name beside those that the coils have."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice, permutations

from coilflow.formats.problems import listed, quoted
from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.pairs import own_words, pair_values
from coilflow.formats.scenario.reach import Reach
from coilflow.formats.tables import Table, TableSettings
from coilflow.formats.tables.grid import text_of
from coilflow.formats.tables.words import counted, word_key, words_in
from coilflow.formats.values.numbers import readings
from coilflow.formats.yaml_tree import Location
from coilflow.model.coils import Coil, Value
from coilflow.model.findings import suggest, warning
from coilflow.model.long_term import Demand
from coilflow.model.read_tables import Basis, ReadWord
from coilflow.model.site import Line
from coilflow.model.transitions import Rule
from coilflow.model.wildcards import covers, is_pattern

_MOST_PAIRS = 100_000  # that are looked up for a warning


def question_rule_values(
    context: Context, reach: Reach, coils: Sequence[Coil], forecast: Sequence[Demand]
) -> None:
    site = reach.site
    known = [*coils, *(demand.typical for demand in forecast)]
    for index, stage in enumerate(site.stages):
        for position, line in enumerate(stage.lines):
            _question_line(context, line, ("stages", index, "lines", position), known)
    tables = {opened.location: opened.table for opened in context.opened}
    for name, rules in {line.rules.name: line.rules for line in site.lines.values()}.items():
        users = {line.name for line in site.lines.values() if line.rules.name == name}
        for index, rule in enumerate(rules.steps):
            if rule.pairs:
                met = (c for c in coils if any(users.intersection(step.lines) for step in reach.way(c).steps))
                values = Counter(coil.value(rule.attribute) for coil in met)
                _question_pairs(tables["rules", name, "steps", index, "pairs"], rule, values)


def _question_line(context: Context, line: Line, location: Location, coils: Sequence[Coil]) -> None:
    for index, stop in enumerate(line.product_stops):
        products = dict.fromkeys(coil.product for coil in coils)
        if stop.product not in products:
            cause = f"no coil is of the product {quoted(stop.product)}, so the stop holds none back"
            context.warn(
                (*location, "product_stops", index), cause, suggest(stop.product, filter(None, products))
            )
    for index, hazard in enumerate(line.quality.hazards if line.quality else ()):
        values = dict.fromkeys(coil.value(hazard.attribute) for coil in coils) if hazard.values else {}
        texts = [value for value in hazard.values if isinstance(value, str)]
        if unmet := [text for text in texts if text not in values and readings(text).point not in values]:
            cause = f"no coil has the {hazard.attribute} {_listed(unmet)}"
            remedy = suggest(unmet[0], map(text_of, values))
            context.warn((*location, "quality", "hazards", index), cause, remedy)


def _question_pairs(table: Table, rule: Rule, values: Counter[Value]) -> None:
    """Values that no coil has are usual in a plant's table. They are a doubt if a change is not listed."""
    unmet = _record(table, rule, values)
    pairs = islice(permutations(values, 2), _MOST_PAIRS)
    unlisted = [(old, new) for old, new in pairs if not rule.pair_for(old, new)]
    if unmet and unlisted:
        cause = f"no coil on its lines has the {rule.attribute} {_listed(unmet)}, so those rows are not used"
        said = TableSettings().how_to_explain(text_of(unmet[0]), "VALUE")
        near = suggest(text_of(unmet[0]), map(text_of, values))
        remedy = f"{near} Only * is a wildcard. To read it as another value, add {said}."
        table.problems.add(warning(table.name, cause, remedy))
    named = {value for value in values if any(covers(each, value) for pair in rule.pairs for each in pair)}
    if not rule.change and not rule.hours and (free := [pair for pair in unlisted if named.issuperset(pair)]):
        changes = listed(f"{quoted(text_of(old))} to {quoted(text_of(new))}" for old, new in free)
        cause = f"these changes are not listed, and so are free: {changes}"
        table.problems.add(warning(table.name, cause, "Add their rows, or give the step a `time`."))
    if literal := [
        value for value in values if is_pattern(value) and any(value in pair for pair in rule.pairs)
    ]:
        cause = (
            f"{_listed(literal)} is a coil's {rule.attribute}, and also stands for others, as * is a wildcard"
        )
        table.problems.add(warning(table.name, cause, "List each of its changes, or rename it."))


def _record(table: Table, rule: Rule, values: Counter[Value]) -> list[Value]:
    """Returns the table's values that match no coil."""
    unmet: dict[Value, None] = {}
    given = own_words(table)
    words = [*words_in(table, "from"), *words_in(table, "to")]
    meanings = dict(zip(words, [*pair_values(table, "from"), *pair_values(table, "to")], strict=True))
    header = f"{table.matches['from'].header}, {table.matches['to'].header}"
    in_rows = (dict.fromkeys(pair) for pair in zip(words, words[len(table) :], strict=False))
    for word, rows in counted(word for pair in in_rows for word in pair):
        value = meanings[word]
        met = [each for each in values if covers(value, each)] if is_pattern(value) else [value]
        if count := sum(values[each] for each in met):
            meaning = f"{rule.attribute} {listed(map(text_of, met), 5)} (coils: {count:,})"
        else:
            meaning = "matches no coil"
            unmet[value] = None
        basis: Basis = "given" if word_key(word) in given else "known"
        table.ledger.words.append(ReadWord(header, word, rows, meaning, basis))
    return list(unmet)


def _listed(values: Iterable[Value]) -> str:
    return listed(quoted(text_of(value)) for value in values)
