"""JavaScript modules as one script, since a widget and a page can each hold only one.

It knows the two forms that our modules use, and so needs no Node:

    import { a, b } from "./file.js";        export const a = …, export function b…, export class C…
"""

import re
from collections.abc import Sequence
from pathlib import Path

STATIC = Path(__file__).with_name("static")
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "[./\w]*/(\w+\.js)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:const|class|function|async function) (\w+))", re.MULTILINE)


def linked(main: str, folders: Sequence[Path] = ()) -> str:
    """Return a module after all that it imports, each in its own scope.

    A file is sought by its name, in `folders` and then in STATIC.
    """
    scopes: dict[str, str] = {}

    def source(name: str) -> str:
        path = next(folder / name for folder in (*folders, STATIC) if (folder / name).exists())
        return _IMPORT.sub(imported, path.read_text("utf-8"))

    def imported(statement: re.Match[str]) -> str:
        names, file = statement.groups()
        if file not in scopes:
            text = source(file)
            exports = ", ".join(_EXPORT.findall(text))
            body = f"{_EXPORT.sub('', text)}\nreturn {{ {exports} }};"
            scopes[file] = f'modules["{file}"] = (() => {{\n{body}\n}})();'
        return f'const {names} = modules["{file}"];'

    last = source(main)
    return "\n".join(["const modules = {};", *scopes.values(), last])
