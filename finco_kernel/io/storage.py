"""Studies as JSON, in the format of docs/reference/formats.md.

A file mirrors the dataclasses of a study, field by field. Reading one only ever calls their
constructors, which check every value. A field that has been renamed keeps its released key.
"""

import difflib
import json
import re
from collections import Counter
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from ..atoms.atom import Atom
from ..definitions.settings import Settings
from ..definitions.species import Species
from ..definitions.system import System
from ..models.model import Model
from ..runtime import checks
from ..runtime.deprecation import Rename, renames_of
from ..runtime.files import PathLike, replacing
from . import version1

FORMAT = "finco-study"
VERSION = 2
SYSTEMS = {"atom": Atom, "model": Model}
LONGEST_MESSAGE = 400  # an error may quote a value, which may be as long as the file

S = TypeVar("S", bound=Settings)
_hints = cache(get_type_hints)


def save(study: Settings, path: PathLike) -> None:
    """Write `study` to `path`, which is left as it was if that fails."""
    content = dumps(study).encode()
    checks.at_most("bytes in a study's file", len(content), checks.MAX_FILE_BYTES)
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def dumps(study: Settings, *, compact: bool = False) -> str:
    """Return the text of a study's file: with one vertex a line, or `compact` on a single line."""
    tree = {
        "format": FORMAT,
        "version": VERSION,
        **encode(checks.instance("study", study, Settings)),
    }
    if compact:
        text = json.dumps(tree, ensure_ascii=False, separators=(",", ":"))
    else:
        text = json.dumps(tree, ensure_ascii=False, indent=2) + "\n"
        # Put each [real, imaginary] pair back on one line.
        text = re.sub(r"\[\n +([-\d.e+]+),\n +([-\d.e+]+)\n *\]", r"[\1, \2]", text)
    return text.encode(errors="backslashreplace").decode()


def decode(kind: type[S], content: str | bytes, name: str) -> S:
    """Return a study of the class `kind` from the `content` of a file that errors call `name`."""
    try:
        if len(content) > checks.MAX_FILE_BYTES:
            raise ValueError(f"it is larger than the limit of {checks.MAX_FILE_BYTES:,} bytes")
        tree = _parse(content if isinstance(content, str) else _text(content))
        if not isinstance(tree, dict) or tree.pop("format", None) != FORMAT:
            raise ValueError(f'it is not a study, as it lacks "format": "{FORMAT}"')
        version = _decode(int, tree.pop("version", None), "version")
        checks.integer("version", version, 1, 10**9)
        if version > VERSION:
            raise ValueError(
                f"version {version} is newer than version {VERSION}, the last that this finco "
                "reads; upgrade finco to open it"
            )
        with checks.opening_a_file():
            if version == VERSION:
                return _build(kind, tree, "")
            version1.upgrade_tree(tree)
            return version1.upgrade_study(_build(kind, tree, ""))
    except RecursionError:
        raise ValueError(f"{name}: it is nested too deeply to be a study") from None
    except ValueError as error:
        cause = str(error)
        if len(cause) > LONGEST_MESSAGE:
            cause = cause[:LONGEST_MESSAGE] + "…"
        raise ValueError(f"{name}: {cause}") from None


def encode(value: Any) -> Any:
    """Return a study, or any part of one, as JSON holds it."""
    if is_dataclass(value):
        keys = _keys(type(value)).values()
        tree = {key.old: encode(key.to_old(getattr(value, key.new))) for key in keys}
        for name, system in SYSTEMS.items():
            if isinstance(value, system):
                return {"kind": name} | tree
        return tree
    if isinstance(value, tuple):
        return [encode(member) for member in value]
    return [value.real, value.imag] if isinstance(value, complex) else value


def _keys(kind: Any) -> dict[str, Rename]:
    """Return the key in a file of each field of a dataclass, by the field's name."""
    same = {field.name: Rename(field.name, field.name) for field in fields(kind)}
    return same | {rename.new: rename for rename in renames_of(kind)}


def _text(content: bytes) -> str:
    """Return the text of a file in UTF-8, UTF-16 or UTF-32."""
    encoding = json.detect_encoding(content)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise ValueError(
            f"line {line} is not {encoding.upper().removesuffix('-SIG')} text; "
            "the file is cut short, or needs to be saved as UTF-8"
        ) from None


def _parse(content: str) -> Any:
    """Return the tree of a JSON text, or raise an error that says where it goes wrong."""
    text = content.lstrip("\ufeff").replace("\r\n", "\n").rstrip()
    try:
        return json.loads(text, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        keys = re.findall(r'"(\w+)"\s*:', text[: error.pos])
        place = f"line {error.lineno}, column {error.colno}"
        place += f', after the field "{keys[-1]}"' if keys else ""
        cause = error.msg.lower().removesuffix(" at").removesuffix(" starting")
        if not text.endswith("}") or error.pos == len(text):
            cause += "; is the file cut short?"
        raise ValueError(f"invalid JSON at {place}: {cause}" if text else "it is empty") from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return the fields of one JSON object, refusing any that is given twice."""
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise ValueError(f"the field {key!r} is given {count} times in one place")
    return dict(pairs)


def _decode(kind: Any, value: Any, where: str) -> Any:
    """Return the JSON `value` of the field `where`, as its annotation `kind` wants it."""
    if value is None:
        return None
    if isinstance(kind, UnionType):  # the first member is the one that is saved
        kind = get_args(kind)[0]
    if kind is System:
        name = _expect(dict, value, where).pop("kind", None)
        kind = SYSTEMS[checks.choice(f"{where}.kind", name, SYSTEMS)]
    if is_dataclass(kind) and not (kind is Species and isinstance(value, str)):
        return _build(kind, _expect(dict, value, where), where)
    if get_origin(kind) is tuple:
        checks.at_most(f"entries in {where}", len(_expect(list, value, where)), checks.MAX_GRID)
        member = get_args(kind)[0]
        return tuple(_decode(member, v, f"{where}[{k}]") for k, v in enumerate(value))
    if kind is complex:
        if not isinstance(value, list) or len(value) != 2:
            raise ValueError(f"{where} must be [real, imaginary], got {value!r}")
        return complex(*(checks.number(f"each part of {where}", part) for part in value))
    if kind is int and isinstance(value, float) and value.is_integer():
        return int(value)  # JSON does not tell 3.0 from 3
    return value


def _build(kind: Any, given: dict[str, Any], where: str) -> Any:
    """Return the dataclass `kind`, made from the fields that the file has `given`."""
    prefix = f"{where}." if where else ""
    keys = _keys(kind)
    known = {keys[field.name].old: field for field in fields(kind)}
    for key in given:
        if key not in known:
            close = difflib.get_close_matches(key.lower(), known, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"use {', '.join(known)}"
            raise ValueError(f"unknown field {prefix + key!r}; {hint}")
    for key, field in known.items():
        if key not in given and field.default is MISSING and field.default_factory is MISSING:
            raise ValueError(f"the field {prefix + key!r} is missing")
    names = {key: known[key].name for key in given}
    values = {names[k]: _decode(_hints(kind)[names[k]], v, prefix + k) for k, v in given.items()}
    try:
        return kind(**{name: keys[name].to_new(value) for name, value in values.items()})
    except ValueError as error:
        raise ValueError(f"in {where}, {error}" if where else str(error)) from None


def _expect(container: type, value: Any, where: str) -> Any:
    if not isinstance(value, container):
        need = "a list in [ ]" if container is list else "fields in { }"
        raise ValueError(f"{where} must be {need}, got {value!r}")
    return value
