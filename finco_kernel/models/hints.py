"""The usual mistakes in a formula, and what to write instead."""

import re
import unicodedata

FUNCTIONS = (
    *("exp", "log", "ln", "sqrt"),
    *("sin", "cos", "tan", "atan"),
    *("sinh", "cosh", "tanh", "sech"),
)
USUAL_HINT = "write it as in Python, with every * spelt out, such as exp(-x**2/2 + 2*i*x)"

_FUNCTION = rf"\b({'|'.join(FUNCTIONS)})"
_NUMBER = r"(?<![\w.])(?>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?j?)"
_FACTOR = rf"{_NUMBER}|\b(?:x|pi|e|i|I)\b|\)"
_RAISED = "[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+"
SYMBOLS = {
    "×": "*",
    "·": "*",
    "⋅": "*",
    "÷": "/",
    "π": "pi",
    "√": "sqrt(…)",
    "–": "-",
}


class FormulaError(ValueError):
    """A formula cannot be read."""

    def _render_traceback_(self) -> list[str]:
        """A notebook shows this in place of the calls that led here, which would not help."""
        return [f"FormulaError: {self}"]


def hint_for(formula: str) -> str:
    """Return advice on the first usual mistake in a formula that was refused, if there is one."""
    if not formula.strip():
        return "it is empty"
    if "=" in formula:
        return f"give only the right-hand side, {formula.rpartition('=')[2].strip()}"
    if found := re.search(rf"{_FUNCTION}\s*(?:(?:\^|\*\*)\s*(\d+)|({_RAISED}))", formula):
        power = found[2] or _lowered(found[3])
        return f"a function's power comes after its argument, as in {found[1]}(x)**{power}"
    if found := re.search(_RAISED, formula):
        return f"write the power {found[0]} as **{_lowered(found[0])}"
    for symbol, plain in SYMBOLS.items():
        if symbol in formula:
            return f"write {plain} for {symbol}"
    if re.search(r"[\w*/^]\s*[\[{]", formula):
        return "write round brackets, ( and )"
    if excess := formula.count("(") - formula.count(")"):
        cause = "opened and not closed" if excess > 0 else "closed and not opened"
        return f"{abs(excess)} bracket{' is' if abs(excess) == 1 else 's are'} {cause}"
    if found := re.search(rf"{_FUNCTION}\b(?!\s*\()", formula):
        return f"a function needs brackets, as in {found[1]}(x)"
    if found := re.search(
        rf"({_FACTOR})\s*(\(|{_FUNCTION}|(?:x|pi|e|i|I)\b|(?<=[\s)])\d+)", formula
    ):
        return f"a product needs a *: write {found[1]}*{found[2]} for {found[0]}"
    if re.search(r"\d,\d", formula):
        return "write a decimal point, and not a comma"
    if found := re.search(r"\b(?:np|numpy|math)\.(\w+)", formula):
        return f"write {found[1]} for {found[0]}"
    return ""


def _lowered(raised: str) -> str:
    return unicodedata.normalize("NFKC", raised).replace("−", "-")
