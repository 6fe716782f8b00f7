"""What the words above a table, or those of `columns=`, say about its columns."""

import re
import unicodedata
from dataclasses import replace

from .quantities import AXES, DENSITIES, POTENTIALS, SPECTRAL, UNITS, UNKNOWN, Column
from .text_table import COMMENT_MARKS, Table

NEAREST_TITLES = 4  # a heading may have a row each for names, units and comments, and a rule
LONGEST_SYMBOL = 3  # letters: in a unit so short, such as "ms", a last s makes no plural

# The first pattern that a name holds gives its role.
ROLES = (
    ("skip", r"\b(skip|index|pixel|row|err(or)?|std(ev)?|uncertainty|dark|reference)\b"),
    ("potential", r"potenti|potenz|\ba ?[xyz]\b"),
    ("group delay", r"group|\bgdd?\b"),
    ("phase", r"phas|fase|faz[ae]|фаза|位相|相位|angle|\b(ph|phs|phi|φ|arg|θ|theta)\b"),
    ("re", r"\b(re|real\w*)\b"),
    ("im", r"\b(im|imag\w*)\b"),
    ("intensity", r"intens|power|densit|irradiance|(\||abs ?\(?\w+\)?) ?(\^|\*\*)?2|squared"),
    ("time", r"\b(times?|delay|zeit|temps|tiempo|tempo)\b"),
    ("wavelength", r"wave ?len|wellenl|longueur|longitud|\b(lambda|λ|wl)\b"),
    ("wavenumber", r"wave ?num|wellenzahl"),
    ("omega", r"angular|\b(omega|ω)\b"),
    ("frequency", r"freq|fréq|frecu|detuning|\b(nu|ν)\b"),
    ("energy", r"energ"),
    ("amplitude", r"amplitud|magnitude|modulus|\|\w+\||\b(amp|abs)\b"),
    ("fieldx", r"\bfieldx\b"),
    ("field", r"field|force|feld|\b(e|ex|ey|ez|f)\b"),
    ("intensity", r"spe[ck]trum|counts|signal|\b(i|s|int|psd)\b"),
    ("time", r"\b(t|tau|τ)\b"),
)
# Other ways to write each unit of UNITS, in lower case and without spaces or dots.
SPELLINGS = {
    "fs": "fsec femtosecond",
    "ps": "psec picosecond",
    "as": "asec attosecond",
    "ns": "nanosecond",
    "s": "sec second",
    "au": "atu atomicunit atomic",
    "nm": "nanometer nanometre",
    "um": "micron micrometer micrometre",
    "angstrom": "å a ångström ang",
    "m": "meter metre",
    "thz": "terahertz",
    "hz": "hertz",
    "rad/fs": "radfs-1 radperfs",
    "rad/ps": "radps-1 radperps",
    "rad/s": "rads-1 rad/sec",
    "1/cm": "cm-1 /cm invcm",
    "1/m": "m-1",
    "1/um": "um-1",
    "1/fs": "fs-1",
    "1/ps": "ps-1",
    "1/s": "s-1",
    "ev": "electronvolt",
    "v/angstrom": "v/å v/a",
    "w/cm2": "wcm-2",
    "db": "dbm dbc dbw decibel",
    "rad": "radian",
    "deg": "degree °",
    "pi": "π pirad πrad rad/pi rad/π piradian xpi xπ",
    "cycles": "cycle wave turn 2pi 2π 2pirad 2πrad",
    "": "- 1 % arb arbunit arbu arbitrary arbitraryunit rel relative norm normalized normalised "
    "linear lin count cts ct cps counts/s adu w mw uw nw kw gw tw j mj uj nj pj v mv",
}
_UNIT_OF = {word: unit for unit, words in SPELLINGS.items() for word in (unit, *words.split())}
_UNIT_OF |= {unit: unit for units in UNITS.values() for unit in units}
_UNIT_OF |= {"hartree": "hartree", "eh": "hartree"}
# What a unit such as 1/fs means for an ordinary frequency, and for an angular one.
_RATES = {"1/fs": ("phz", "rad/fs"), "1/ps": ("thz", "rad/ps"), "1/s": ("hz", "rad/s")}
_PER = {
    "per_wavelength": r"(/|\bper\b) ?(unit )?(nm|um|wavelength|λ)\b|\bnm ?\^?-1",
    "per_frequency": r"(/|\bper\b) ?(unit )?([tpg]?hz|m?ev|frequency|omega|ω)\b",
}
_BRACKETS = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
_ASIDES = re.compile(  # in brackets, and no unit
    r"\b(t|ω|omega|λ|lambda|ν|nu|(un)?wrapped|retrieved|measured|vacuum|air|spectral|temporal|"
    r"in|units? of|multiples of)\b"
)
_OUTSIDE_BRACKETS = r"(?![^()\[\]]*[)\]])"
# A title for one column, such as "Column 2: phase (rad)".
_NUMBERED = re.compile(r"\W*col(?:umn)?\W*(\d+)\W+(.+)", re.IGNORECASE)
_MENTIONS = {  # units that a title may mention, and that are not the usual one
    "time": r"ps|picoseconds?|attoseconds?|atomic units",
    "phase": r"deg|degrees|units of (pi|π)",
    "intensity": r"dbm?",
}


class UnknownUnit(ValueError):
    """A heading names a unit that its column cannot have."""


def from_names(table: Table, names: list[str]) -> list[Column]:
    """Return the columns that `columns=` names: those with numbers, or else all."""
    numeric = table.numeric
    others = [name for place, name in enumerate(names) if place not in numeric]
    if numeric[-1] < len(names) <= table.numbers.shape[1] and {*others} == {"skip"}:
        names = [names[place] for place in numeric]
    if len(names) != len(numeric):
        raise ValueError(f"it has {len(numeric)} columns, but `columns` names {len(names)}")
    return [_named(name) for name in names]


def _named(name: str) -> Column:
    """Return the column that one name of `columns=` stands for, such as "time_ps"."""
    role, _, unit = name.lower().partition("_")
    if name == UNKNOWN:
        return Column()  # to be told from its numbers
    if unit and unit in UNITS.get(role, ()):
        return Column(role, unit)
    column = _column(f"{role} ({unit})" if unit and role in UNITS else name)
    if column.role is None:
        raise ValueError(
            f"each of columns must be one of {', '.join(UNITS)}, perhaps with a unit as in "
            f"time_ps, got {name!r}"
        )
    return replace(column, heading="")


def from_titles(table: Table, strict: bool = True) -> list[Column]:
    """Return what the heading says of each column with numbers.

    An unknown unit is refused. If not `strict`, its column is left unknown.
    """
    cells, other_titles = _heading(table)
    columns = []
    for cell in cells:
        try:
            columns.append(_column(cell))
        except UnknownUnit:
            if strict:
                raise
            columns.append(Column(heading=cell))
    if strict:
        _check_mentions(columns, other_titles)
    return columns


def _check_mentions(columns: list[Column], titles: list[str]) -> None:
    """Refuse a table whose titles mention an unusual unit, where its column states none."""
    for role, units in _MENTIONS.items():
        if any(column.role == role and column.unit for column in columns):
            continue
        pattern = rf"(?<![\d.] )\b({units})\b"  # after a number, it is that number's unit
        for title in titles:
            if found := re.search(pattern, title.lower()):
                raise UnknownUnit(
                    f"the line {title.strip()[:60]!r} speaks of {found[0]}, but not of which column"
                )


def _heading(table: Table) -> tuple[list[str], list[str]]:
    """Return the words over each column with numbers, and the titles that are no part of them."""
    numbered = {int(m[1]): m[2] for title in table.titles if (m := _NUMBERED.fullmatch(title))}
    if len(numbered) == len(table.numeric):
        return [numbered[number] for number in sorted(numbered)], []

    nearest = table.titles[:NEAREST_TITLES]
    rows = {title: cells for title in nearest if (cells := _split(title, table))}
    names = next((title for title, cells in rows.items() if _is_row_of_names(title, cells)), None)
    units = None
    for title, cells in rows.items():
        if title == names:
            break  # a row of units stands below the names
        known = sum(_unit(cell) is not None for cell in cells if cell.strip("-"))
        if known >= (1 if names else 2):
            units = title

    words = rows[names] if names else [""] * len(table.numeric)
    if units:
        below = (cell.strip("()[]{}") for cell in rows[units])
        words = [f"{a} ({b})".strip() if b else a for a, b in zip(words, below, strict=True)]
    return words, [title for title in table.titles if title not in (names, units)]


def _is_row_of_names(title: str, cells: list[str]) -> bool:
    """Return whether the cells name columns. A sentence may have as many words by chance."""
    if all(_unit(cell) is not None for cell in cells):
        return False
    understood = sum(bool(_role(_plain(cell)) or _BRACKETS.search(cell)) for cell in cells)
    has_separators = re.search(r"[\t,;|]", title)
    return understood >= (1 if has_separators else 2)


def _split(title: str, table: Table) -> list[str] | None:
    """Return the cells of a title that stand over the columns with numbers, if it has as many."""
    numeric, width = table.numeric, table.numbers.shape[1]
    filled = sorted([*numeric, *table.text_columns])
    text = title.lstrip(COMMENT_MARKS + "/ ")
    before_a_unit = r"(?![\s(\[/])"
    separators = table.separator, "\t", ";", ",", r"\s{2,}", rf"\s+{before_a_unit}"
    splits = [re.split(f"(?:{each}){_OUTSIDE_BRACKETS}", text) for each in separators]
    for split in [*splits, _split_at_roles(text)]:
        cells = [cell.strip() for cell in split]
        written = [cell for cell in cells if cell]
        if any(cell[0] in "([/" for cell in written) and any(map(str.isalpha, written)):
            continue  # a unit was parted from its name
        if len(written) == len(filled):
            return [written[filled.index(place)] for place in numeric]
        if numeric[-1] < len(cells) and not any(cells[width:]):
            return [cells[place] for place in numeric]
    return None


def _split_at_roles(text: str) -> list[str]:
    """Return the cells of a heading such as "Time in fs Intensity Phase deg"."""
    cells: list[str] = []
    for word in re.split(rf"\s+{_OUTSIDE_BRACKETS}", text.strip()):
        names_a_role = _role(_plain(word)) and _unit(word) is None
        if not cells or (names_a_role and _role(_plain(cells[-1]))):
            cells.append(word)
        else:
            cells[-1] += f" {word}"
    return cells


def _plain(cell: str) -> str:
    """Return a cell in lower case, with one form of each letter, and its words apart."""
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("μ", "u")
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text)  # as in "timeFs", but not "meV"
    return re.sub(r"[_\\$]", " ", text).lower().strip()


def _role(name: str) -> str | None:
    return next((role for role, pattern in ROLES if re.search(pattern, name)), None)


def _unit(text: str) -> str | None:
    """Return the unit that some text spells, or None."""
    word = re.sub(r"[\s.,^*·×(){}\[\]]", "", _plain(text))
    if word not in _UNIT_OF and len(word) > LONGEST_SYMBOL:
        word = word.removesuffix("s")  # a plural
    return _UNIT_OF.get(word)


def _column(cell: str) -> Column:
    """Return what one cell of a heading says.

    >>> [_column(cell).name for cell in ("ϕ (pi rad)", "Frequency / cm⁻¹", "S(λ) [dBm/nm]")]
    ['phase_pi', 'wavenumber_1/cm', 'intensity_db_per_wavelength']
    """
    text, density = _plain(cell), None
    if _role(re.split(r"[(\[/]|\bper\b", text)[0]) in ("intensity", "amplitude"):
        density = next((name for name, per in _PER.items() if re.search(per, text)), None)
        text = re.sub(_PER[density], "", text) if density else text
    name, spelled = _name_and_unit(text)
    role, unit = _role(name), _unit(spelled) if spelled else None
    if role is None and spelled in ("counts", "cts", "cps"):
        role = "intensity"
    if role == "skip":
        return Column("skip", "", cell)
    if role == "potential":
        if spelled and unit not in ("", "au"):
            raise UnknownUnit(f"the vector potential {cell!r} must be in atomic or arbitrary units")
        return Column("field", POTENTIALS["atomic" in spelled], cell)
    if role == "group delay":
        return Column(heading=cell)
    if role == "intensity" and re.search(r"\b(log|log10|ln)\b", text) and unit != "db":
        raise UnknownUnit(f"{cell!r} is logarithmic, but not in dB")
    if spelled and unit is None:
        raise UnknownUnit(f"the unit of {cell!r} is not known{_choices(role)}")
    if unit is not None:
        role, unit = _agreed(role, unit, says_atomic="atomic" in spelled)
    if density and unit in (None, "", "db", "w/cm2"):
        unit = f"db_{density}" if unit == "db" else density
    if role and unit is not None and unit not in UNITS[role]:
        raise UnknownUnit(f"the unit of {cell!r} is not known{_choices(role)}")
    return Column(role, unit, cell)


def _name_and_unit(text: str) -> tuple[str, str]:
    """Return a heading's name, and the words that it gives as its unit."""
    # What stands in the brackets of abs(E) or Re(E(t)) is no unit.
    text = re.sub(r"(abs|re|im|arg|real|imag) ?\((\w+(\(\w+\))?)\)", r"\1 e", text)
    text = re.sub(r"(?<=[^\W\d])\((t|ω|omega|w|λ|lambda|ν|nu|f)\)", "", text)  # as in E(t)
    name = _BRACKETS.sub(" ", text).strip()
    bracketed = [_ASIDES.sub("", inside).strip(" ,") for inside in _BRACKETS.findall(text)]
    if stated := [words for words in bracketed if words]:
        definite = (words for words in stated if _unit(words) != "")  # and not an arbitrary unit
        return name, next(definite, stated[0])
    words = name.split()
    for k in range(len(words)):
        ending = " ".join(words[k:])
        if _unit(ending) is not None and (k or not _role(ending)):
            return " ".join(words[:k]), ending
    before, *after = re.split(r"/| in ", name, maxsplit=1)
    return before, _ASIDES.sub("", "".join(after)).strip()


def _agreed(role: str | None, unit: str, says_atomic: bool) -> tuple[str | None, str | None]:
    """Return the role and the unit, where the unit says more of the role than the name did."""
    if unit in _RATES:
        ordinary, angular = _RATES[unit]
        return ("omega", angular) if role == "omega" else ("frequency", ordinary)
    if unit == "hartree" or (unit == "au" and role == "frequency"):
        return "energy", "au"
    if unit == "au" and role not in AXES and not says_atomic:
        unit = ""  # "a.u." may as well be arbitrary units
    if role in ("re", "im") or (role == "amplitude" and unit in UNITS["field"]):
        return role, ""
    if role == "amplitude" and unit == "db":
        return "intensity", unit  # decibels are the same for both
    if unit == "" and role in (*AXES, "phase"):
        return role, None  # these have no arbitrary unit
    if unit in ("", "au"):
        return role, unit
    owners = [owner for owner, units in UNITS.items() if unit in units]
    if role == "omega" and owners == ["frequency"]:
        return role, None  # "ω (THz)" is written for both
    if role is None or (role in (*SPECTRAL, "field") and owners and owners[0] in SPECTRAL):
        return owners[0], unit
    return role, unit


def _choices(role: str | None) -> str:
    units = [
        unit
        for unit in UNITS.get(role or "", ())
        if unit and not unit.endswith((*DENSITIES, *POTENTIALS))
    ]
    return f" (for {role} there are {', '.join(units)})" if units else ""
