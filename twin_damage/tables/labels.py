"""What the heading of a measured column says: its quantity, its unit, and its part in a band."""

import re
import unicodedata
from typing import NamedTuple

from twin_damage._units import FORCE, LENGTH, unit_among

UNITS = {"length": LENGTH, "force": FORCE}
"""Those of a curve, by quantity."""
# Units of other quantities, and millinewtons: a column in one of them is never a force or a length.
_FOREIGN = re.compile(r"[kmg]?pa|[kp]si|m?s|sec|m?v|%|‰|kg|t|mn|k?nm|nmm|j|hz|°c|[cm]?m[23]|με")
_FACTOR = re.compile(r"(?<![a-z])[x×*·]\s*10|10\s*(\^|\*\*|[-−]\d)|\de[-+]?\d|/\s*10+\b")
_BRACKETS = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
_WORDS = {
    "opening": r"\w*opening|c[mt]?od|cmsd|\w*öffnung|\w*aufweitung|ouverture|ap?b?ertura"
    r"|extensom\w+|clip",
    "displacement": r"disp\w*|defl\w*|extension|stroke|travel|position|crosshead|\w*weg|δ|delta"
    r"|durchbiegung|verschiebung|d[ée]placement|fl[èe]che|desplazamiento|spostamento",
    "force": r"load|force|reaction|\w*kraft|last|charge|effort|carga|fuerza|forza|carico",
    "other": r"time\w*|\w*zeit|temps|tiempo|tempo|stress|strain|\w*spannung|dehnung|rate|speed"
    r"|index|cycles?|step",
}
_PLACES = {
    "opening": r"mouth|crack|notch|tip|gau?ge|riss\w*|kerb\w*|fissure|l[èe]vres|grieta|fessura",
    "displacement": r"defl\w*|stroke|crosshead|actuator|piston|ram|punch|midspan|point|machine"
    r"|durchbiegung|traverse\w*|fl[èe]che",
    "sensor": r"lvdt|transducer|sensor|\w*aufnehmer|capteur|dic",
    "neither": r"length|depth|\w*länge|longueur",
}
_ROLES = {
    "spread": r"sd|std|stdev|stddev|deviation|cov|err|error",
    "lower": r"min|minimum|lower|low",
    "upper": r"max|maximum|upper|high",
    "mean": r"mean|avg|average|median|mittel|mittelwert|moyenne",
}


class Label(NamedTuple):
    """A column's heading.

    Attributes:
        name: As the file has it; empty if it has none.
        units: The units that it states, in the spelling of `UNITS` if they are there.
        group: The name above it, which a digitiser gives to a pair of columns.
    """

    name: str = ""
    units: tuple[str, ...] = ()
    group: str = ""

    @property
    def title(self) -> str:
        """The group and the name."""
        return f"{self.group} {self.name}".strip()

    @property
    def quantity(self) -> str:
        """ "length", "force", "other", or nothing if the heading does not tell."""
        if self.units:
            return next((name for name in UNITS if self.units[0] in UNITS[name]), "other")
        topic = topic_of(self.name)
        return "length" if topic in ("opening", "displacement") else topic

    def answers_to(self, wanted: str) -> bool:
        """Tell whether a user may mean this column: its unit, or its group, may be left out."""
        bare = [word for word in words(self.name) if unit_named(word) not in self.units]
        forms = words(self.title), words(self.name), bare, words(self.group)
        return bool(words(wanted)) and words(wanted) in forms


def words(text: str) -> list[str]:
    """Return the words and numbers of a heading in lower case, also if they run together."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W\d_]+|\d+", parted.casefold())


def _first_match(patterns: dict[str, str], text: str) -> str:
    said = words(text)
    return next((k for k, p in patterns.items() if any(re.fullmatch(p, w) for w in said)), "")


def topic_of(text: str) -> str:
    """Return "opening", "displacement", "force", "other" or nothing, by a heading's words."""
    # "Load-point displacement" is a length, and "load rate" is no force.
    return _first_match({"other": _WORDS["other"]}, text) or _first_match(_WORDS, text)


def length_of(heading: str) -> str:
    """Return what a column of lengths is: an "opening", the "displacement", or nothing if unclear.

    A word such as "displacement" is used for both, so the place of the measurement comes first.
    """
    places = {name for name, pattern in _PLACES.items() if _first_match({name: pattern}, heading)}
    if topic_of(heading) == "opening" or places == {"opening"}:
        return "opening" * ("neither" not in places)
    if "displacement" in places:
        return "displacement"
    return "displacement" * (topic_of(heading) == "displacement" and not places)


def role_of(text: str) -> str:
    """Return "lower", "mean", "upper", "spread" or nothing, by a heading's or a file's words."""
    return _first_match(_ROLES, text)


def unit_named(text: str) -> str:
    """Return the spelling in `UNITS` of a unit, or nothing."""
    return unit_among(LENGTH, text) or unit_among(FORCE, text)


def _is_unit(word: str) -> bool:
    return bool(unit_named(word) or _FOREIGN.fullmatch(word.casefold()))


def _tokens(text: str) -> list[str]:
    return [token for token in re.split(r"[\s_/,:;*·.-]+", text) if token]


def is_unit_cell(cell: str) -> bool:
    """Tell whether a cell holds a unit and nothing else."""
    tokens = _tokens(unicodedata.normalize("NFKC", cell).strip(" #()[]{}<>"))
    return bool(tokens) and all(map(_is_unit, tokens))


def _stated_units(heading: str) -> list[str]:
    text = unicodedata.normalize("NFKC", heading).strip()
    bracketed = [inner.strip().removeprefix("in ") for inner in _BRACKETS.findall(text)]
    units = [inner for inner in bracketed if any(map(_is_unit, _tokens(inner)))]
    if not units:
        tokens = _tokens(_BRACKETS.sub(" ", text))
        # The unit may stand before the part in a band, as in load_kN_max.
        tokens = [token for token in tokens if not role_of(token) or len(words(token)) > 1]
        if len(tokens) > 2 and tokens[-2].casefold() in ("in", "per"):
            del tokens[-2]
        tail: list[str] = []
        # The first word is a symbol, such as the t of "t/s", unless it is a force or a length.
        while tokens and _is_unit(tokens[-1]) and (tokens[1:] or unit_named(tokens[0]) or not tail):
            tail.insert(0, tokens.pop())
        if tail[1:] and tail[0].casefold() in ("s", "v"):
            del tail[0]  # the symbol of a travel or an opening, as in "Weg s/mm"
        a_value = tokens and not any(letter.isalpha() for letter in "".join(tokens))
        a_count = tail == ["n"] and topic_of(text) != "force"
        a_rate = re.search(r"(/|per[\s_])\s*min$", text, re.IGNORECASE)
        if tail and not a_value and not a_count:
            units = ["/".join(tail + ["min"] * bool(a_rate))]
    # A factor may multiply the values or the unit: nobody can tell which.
    if units and _FACTOR.search(text.casefold()):
        return [text]
    return [unit_named(unit) or unit for unit in units]


def read_label(name: str, unit: str = "", group: str = "") -> Label:
    """Return the label of a column from its cells in the rows of names, of units and of groups."""
    name, unit = " ".join(name.lstrip("#").split()), unit.strip(" #()[]{}<>")
    below = [unit_named(unit) or unit] if unit.strip("-") else []
    return Label(name, tuple(dict.fromkeys([*_stated_units(name), *below])), group.strip())
