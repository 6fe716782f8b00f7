"""Reading a formula in x. Formulas come from files, so they are parsed and never run."""

import ast
import cmath
import math
from functools import lru_cache

import numpy as np

from .hints import FUNCTIONS, USUAL_HINT, FormulaError, hint_for
from .tape import Recorder, Tape, Term, X

MAX_CHARACTERS = 1000
MAX_DEPTH = 100  # of nested operations: far below Python's limit on recursion
MAX_WHOLE_POWER = 1000  # up to which a power is a product, which has no branch cut
MAX_TERMS = 64  # a product of sums that would have so many terms is not multiplied out
LARGEST_NUMBER = 1e300  # a larger one counts as infinite, as an integer may not fit in a float

CONSTANTS = {"pi": complex(math.pi), "e": complex(math.e), "i": 1j, "I": 1j}


@lru_cache(maxsize=64)
def parse(name: str, formula: str, *, logarithm: bool = False) -> Tape:
    """Return the tape of `formula`, or of its logarithm. `name` is for error messages.

    >>> parse("potential", "x**3 + 1")(np.array(2.0)).slope.real.item()
    12.0
    """
    if len(formula) > MAX_CHARACTERS:
        raise ValueError(f"{name} has {len(formula):,} characters; the limit is {MAX_CHARACTERS:,}")
    try:
        tree = _syntax(formula)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        hint = hint_for(formula) or USUAL_HINT
        raise FormulaError(f"{name} = {formula!r} is not a formula: {hint}") from None
    reader = _Reader()
    try:
        if _depth(tree) > MAX_DEPTH:
            raise ValueError(f"it nests more than {MAX_DEPTH} operations")
        tape = reader.tape(reader.read_log(tree) if logarithm else reader.read(tree))
        if not np.isfinite(tape.rows["c"]).all():
            raise ValueError("it holds a number that is infinite or undefined, or a factor of 0")
    except ValueError as error:
        cause = hint_for(formula) or error
        raise FormulaError(f"{name} = {formula!r} cannot be used: {cause}") from None
    return tape


def terms(formula: str) -> list[str]:
    """Return formulas whose sum is `formula`, with its products of sums multiplied out.

    >>> terms("(exp(-x^2) - x) / 2")
    ['exp(-x ** 2) / 2', '-x / 2']
    """
    return [ast.unparse(term) for term in _terms(_syntax(formula))]


def _terms(node: ast.expr) -> list[ast.expr]:
    match node:
        case ast.BinOp(a, ast.Add(), b):
            return _terms(a) + _terms(b)
        case ast.BinOp(a, ast.Sub(), b):
            return _terms(a) + [ast.UnaryOp(ast.USub(), term) for term in _terms(b)]
        case ast.UnaryOp(sign, a):
            return [ast.UnaryOp(sign, term) for term in _terms(a)]
        case ast.BinOp(a, ast.Mult(), b):
            left, right = _terms(a), _terms(b)
            if len(left) * len(right) < MAX_TERMS:
                return [ast.BinOp(first, ast.Mult(), second) for first in left for second in right]
        case ast.BinOp(a, ast.Div(), b):
            return [ast.BinOp(term, ast.Div(), b) for term in _terms(a)]
    return [node]


def _syntax(formula: str) -> ast.expr:
    text = formula.replace("−", "-").replace("^", "**")
    return ast.parse(" ".join(text.split()), mode="eval").body


def _depth(tree: ast.AST) -> int:
    level, depth = [tree], 0
    while level:
        level = [child for node in level for child in ast.iter_child_nodes(node)]
        depth += 1
    return depth


class _Reader(Recorder):
    """Records the syntax that it knows, and refuses all else."""

    def read(self, node: ast.expr) -> Term:
        match node:
            case ast.Constant(int() | float() | complex() as value) if not isinstance(value, bool):
                return complex(value) if abs(value) < LARGEST_NUMBER else cmath.inf + 0j
            case ast.Name("x"):
                return X
            case ast.Name(name) if name in CONSTANTS:
                return CONSTANTS[name]
            case ast.Name(name):
                raise ValueError(f"{name!r} is unknown; the names are x, {', '.join(CONSTANTS)}")
            case ast.UnaryOp(ast.UAdd(), a):
                return self.read(a)
            case ast.UnaryOp(ast.USub(), a):
                return self.negate(self.read(a))
            case ast.BinOp(a, ast.Add(), b):
                return self.add(self.read(a), self.read(b))
            case ast.BinOp(a, ast.Sub(), b):
                return self.add(self.read(a), self.negate(self.read(b)))
            case ast.BinOp(a, ast.Mult(), b):
                return self.multiply(self.read(a), self.read(b))
            case ast.BinOp(a, ast.Div(), b):
                return self.multiply(self.read(a), self.invert(self.read(b)))
            case ast.BinOp(a, ast.Pow(), b):
                return self._power(self.read(a), self.read(b))
            case ast.Call(ast.Name(name), [a], []) if name in FUNCTIONS:
                return self._call(name, self.read(a))
            case ast.Call(function):
                raise ValueError(
                    f"{ast.unparse(function)} is not a known analytic function of one argument; "
                    f"those are {', '.join(FUNCTIONS)}"
                )
        raise ValueError(f"{ast.unparse(node)} is not made of numbers, x, + - * / ** and functions")

    def read_log(self, node: ast.expr) -> Term:
        """Read ln(node) factor by factor, so that a Gaussian neither underflows nor has a cut."""
        match node:
            case ast.Call(ast.Name("exp"), [a], []):
                return self.read(a)
            case ast.UnaryOp(ast.USub(), a):
                return self.add(self.read_log(a), 1j * math.pi)
            case ast.BinOp(a, ast.Mult(), b):
                return self.add(self.read_log(a), self.read_log(b))
            case ast.BinOp(a, ast.Div(), b):
                return self.add(self.read_log(a), self.negate(self.read_log(b)))
            case ast.BinOp(a, ast.Pow(), b):
                return self.multiply(self.read_log(a), self.read(b))
        return self.log(self.read(node))

    def _power(self, base: Term, exponent: Term) -> Term:
        whole = isinstance(exponent, complex) and not exponent.imag and exponent.real.is_integer()
        if not whole or abs(exponent) > MAX_WHOLE_POWER:
            return self.exp(self.multiply(exponent, self.log(base)))
        result: Term = 1 + 0j
        for bit in f"{int(abs(exponent)):b}":  # exponentiation by squaring
            result = self.multiply(result, result)
            result = self.multiply(result, base) if bit == "1" else result
        return self.invert(result) if exponent.real < 0 else result

    def _call(self, name: str, a: Term) -> Term:
        """Write each function with exp and log."""
        match name:
            case "exp":
                return self.exp(a)
            case "log" | "ln":
                return self.log(a)
            case "sqrt":
                return self._power(a, 0.5 + 0j)
            case "cosh" | "sinh":
                falling = self.exp(self.negate(a))
                falling = falling if name == "cosh" else self.negate(falling)
                return self.multiply(self.add(self.exp(a), falling), 0.5 + 0j)
            case "sech":
                return self.invert(self._call("cosh", a))
            case "tanh":  # 1 − 2 / (exp(2a) + 1)
                step = self.invert(self.add(self.exp(self.add(a, a)), 1 + 0j))
                return self.add(self.multiply(step, -2 + 0j), 1 + 0j)
            case "atan":  # −(i/2) [ln(1 + ia) − ln(1 − ia)]
                plus, minus = (self.log(self.add(self.multiply(a, s), 1 + 0j)) for s in (1j, -1j))
                return self.multiply(self.add(plus, self.negate(minus)), -0.5j)
        # cos a = cosh ia, sin a = −i sinh ia, and tan a = −i tanh ia.
        hyperbolic = self._call(name + "h", self.multiply(a, 1j))
        return hyperbolic if name == "cos" else self.multiply(hyperbolic, -1j)
