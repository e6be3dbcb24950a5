"""The coil table's columns, and the names that exports give them."""

from collections.abc import Iterable
from dataclasses import replace

from coilflow.formats.tables import Column
from coilflow.formats.tables.headers import folded, split_unit
from coilflow.model.site import Line, Site

MINUTES = "minutes:"


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


COIL = Column(
    "coil", _names("bund, ring, bobine, bobina, material id, mat id, piece"), required=True, label=True
)
ORDER = Column(
    "order",
    _names(
        "auftrag, auftrags, fertigungsauftrag, kundenauftrag, production order, customer order, sales order, "
        "work order, commande, pedido, ordine"
    ),
    required=True,
    label=True,
)
WEIGHT = Column(
    "weight_t",
    _names(
        "coil weight, net weight, wt, mass, tonnes, tonnage, gewicht, coilgewicht, bundgewicht, "
        "nettogewicht, masse, poids, peso, 重量, вес, масса"
    ),
    required=True,
    unit="t",
)
PRODUCT = Column(
    "product", _names("product group, product family, produkt, produktgruppe, produit"), label=True
)
OWN = (
    COIL,
    ORDER,
    WEIGHT,
    PRODUCT,
    Column("route", _names("routing, arbeitsplan, fertigungsweg"), label=True),
    Column("next_stage", _names("next process, next step, nächste Stufe"), label=True),
    Column("last_line", _names("previous line, letzte Anlage, letzte Linie"), label=True),
    Column(
        "release",
        _names("release date, release time, available from, earliest start, freigabe, verfügbar ab"),
        time=True,
        weekday="mon",
    ),
    Column(
        "due",
        _names(
            "due date, due time, due by, due at, deadline, delivery date, termin, liefertermin, lieferdatum, "
            "fällig, faellig, fällig am, fälligkeit, échéance"
        ),
        time=True,
        weekday="sun",
    ),
    Column("priority", _names("prio, priorität, prioritaet, priorité")),
    Column("margin_per_t", _names("margin per tonne, margin per ton, deckungsbeitrag je t")),
)
_SYNONYMS = (
    _names("width, coil width, strip width, breite, bandbreite, largeur, ancho, larghezza"),
    _names("thickness, strip thickness, gauge, dicke, banddicke, stärke, épaisseur, espesor, spessore"),
    _names("length, länge, laenge, longueur"),
    _names("surface, surface finish, oberfläche, oberflaeche"),
    _names("grade, steel grade, güte, guete, stahlsorte"),
    _names("coating, coating weight, auflage, beschichtung"),
    _names("customer, kunde, client"),
)
DIMENSIONS = ("width_mm", "thickness_mm")
"""Known under their other names even where no rule asks for them."""


def measures_of(line: Line) -> list[str]:
    """The columns in which a coil needs a number above 0 to run on the line."""
    stack = line.batch and line.batch.stack
    return [
        *(name for rule in line.line_rules for name in rule.numbers()),
        *([stack.attribute] if stack else ()),
    ]


def attributes_of(line: Line) -> list[str]:
    return [
        *line.limits,
        *line.rules.columns,
        *measures_of(line),
        *(line.batch.same if line.batch else ()),
        *(hazard.attribute for hazard in (line.quality.hazards if line.quality else ())),
    ]


def attributes_used(site: Site) -> list[str]:
    return list(dict.fromkeys(name for line in site.lines.values() for name in attributes_of(line)))


def attribute_columns(used: Iterable[str]) -> list[Column]:
    own = {column.name for column in OWN}
    columns = [_attribute(name) for name in used if name not in own]
    taken = {column.aliases for column in columns}
    dimensions = (replace(_attribute(name), incidental=True) for name in DIMENSIONS)
    return columns + [column for column in dimensions if column.aliases not in taken]


def minute_columns(site: Site) -> list[Column]:
    return [Column(MINUTES + name, unit="min") for name in dict.fromkeys([*site.lines, *site.stage_index])]


def _attribute(name: str) -> Column:
    stem, unit = split_unit(name)
    synonyms = next((group for group in _SYNONYMS if folded(stem) in map(folded, group)), ())
    return Column(name, synonyms, unit=unit)
