"""Formulas give the right values and derivatives, and nothing but a formula is accepted."""

import numpy as np
import pytest

import finco_kernel as fk
from finco_kernel.models.formula import parse

POINTS = np.array([0.3 + 0.2j, 0.9 - 0.4j, 1.2])


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("-x^2/2 + ln(x)", lambda x: -(x**2) / 2 + np.log(x)),
        ("7", lambda x: 7 + 0 * x),
        ("x**5 - 3/x**2 + pi", lambda x: x**5 - 3 / x**2 + np.pi),
        ("sin(x) + 2*cos(x) - tan(x/2)", lambda x: np.sin(x) + 2 * np.cos(x) - np.tan(x / 2)),
        ("sinh(x)*tanh(x) + sech(x)", lambda x: np.sinh(x) * np.tanh(x) + 1 / np.cosh(x)),
        ("sqrt(1 + x**2) * log(x) + atan(x)", lambda x: np.sqrt(1 + x**2) * np.log(x) + np.atan(x)),
        ("e**(−2j*x) + x**x + +i", lambda x: np.exp(-2j * x) + x**x + 1j),
    ],
)
def test_values_and_derivatives_match_cauchy_integrals(formula, function):
    circle = 0.05 * np.exp(2j * np.pi * np.arange(32) / 32)
    values = function(POINTS[:, None] + circle)
    expected = [(values / circle**k).mean(1) * factorial for k, factorial in enumerate((1, 1, 2))]
    np.testing.assert_allclose(parse("f", formula)(POINTS), expected, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("open('a')", "not a known analytic function"),
        ("x.real", "is not made of numbers"),
        ("[x for x in (1, 2)]", "is not made of numbers"),
        ("'text'", "is not made of numbers"),
        ("abs(x)", "not a known analytic function"),
        ("exp(x, 2)", "one argument"),
        ("sqrt(x**2)", "not analytic at x = 0,"),
        ("((x - 0.1234)**2)**0.75", "not analytic at x = 0.1234"),
        ("1/(x - 0.1234)**2", "not analytic at x = 0.1234"),
        ("2x", r"write 2\*x"),
        ("", "is not a formula"),
        ("k*x**2", "'k' is unknown"),
        ("9**9**9 * x", "infinite"),
        ("x/0", "infinite"),
        ("-" * 500 + "x", "nests more than"),
        ("x+" * 600 + "x", "the limit is"),
        ("i*x", "real and finite"),
        ("1/x", "not at x = 0"),
        ("+".join(f"sqrt({k} + x**2)" for k in range(1, 10)), "too many logarithms"),
        (3, "must be a str"),
    ],
)
def test_a_bad_potential_is_refused_with_its_cause(formula, cause):
    with pytest.raises(ValueError, match=cause):
        fk.Model(formula)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"initial": "exp(x**2)"}, "cannot be normalised"),
        ({"initial": "exp(i*x)"}, "cannot be normalised"),
        ({"initial": "exp(-x**2)/x"}, "cannot be normalised"),
        ({"initial": "exp(-sqrt(x**2))"}, "not analytic"),
        ({"initial": "0"}, "factor of 0"),
        ({"duration": 0}, "duration must be positive"),
        ({"bounds": (1 + 1j, 0)}, "lower left"),
        ({"x_range": (2, 1)}, "left to right"),
        ({"x_range": (0, np.nan)}, "finite"),
    ],
)
def test_other_bad_input_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        fk.Model(**arguments)


@pytest.mark.parametrize(
    "initial", ["exp(-(x - 40)**2 + 3*i*x)", "-x*exp(-x**2)", "sech(x)**1.5", "exp(-400*x**2)"]
)
def test_the_initial_state_is_normalised_wherever_it_lies(initial):
    x = np.linspace(-50, 50, 20_001)
    assert np.trapezoid(abs(fk.Model("0", initial).initial_at(x)) ** 2, x) == pytest.approx(1, 1e-9)
