"""The oracle against published values and against python-flint's rigorous balls."""

import dataclasses
import math
from fractions import Fraction

import flint
import pytest
from flint import acb, arb
from mpmath import libmp, mp

from cascade_verify import oracle
from cascade_verify.model.catalogue import QUANTITIES
from cascade_verify.oracle._confirm import confirmed
from cascade_verify.oracle.vectors import load_cases
from studies import proofs


@pytest.fixture(autouse=True)
def _ball_precision():
    before, flint.ctx.prec = flint.ctx.prec, 600
    yield
    flint.ctx.prec = before


def assert_within(value, ball, digits):
    """Every point of the ball agrees with the value to this many digits."""
    numerator, denominator = libmp.to_rational(value._mpf_)
    assert abs(arb(int(numerator)) / int(denominator) / ball - 1) < arb(10) ** -digits


def psi(z, k, p, x0):
    return (
        x0
        / z
        * ((k * z - 1) * (z - x0).log() - k * z * p.log() - (z - x0) / p - (k * z).lgamma()).exp()
    )


def f(p, k, mu, sigma):
    alpha, s = 2 / (k * sigma**2), 1 - k * p
    return k * mu * (alpha * mu * s) ** alpha * (-alpha * mu * s).exp() / alpha.gamma()


def chi(k, p):
    return k * (-(-1 / (k * p)).exp() / (k * p)).lambertw(-1) + 1 / p


def kappa(k, p):
    return k * (k * p).log() + (1 - k * p) / p


def amplitude(k, mu, sigma):
    beta = 1 / (k * sigma**2)
    return mu * (2 * beta**2 * mu**2 / k) ** beta / beta.gamma()


def power_cdf(p, k, mu, sigma):
    alpha = 2 / (k * sigma**2)
    return (alpha * mu * (1 - k * p)).gamma_upper(alpha + 1, regularized=1)


def ball_integral(integrand, low, high, digits):
    """The integrands are analytic wherever their balls are finite, in the right half-plane."""

    def guarded(x, analytic):
        return integrand(x) if x.real > 0 else acb("nan")

    with flint.ctx.workprec(int(3.4 * digits) + 120):
        return acb.integral(
            guarded, low, high, rel_tol=arb(10) ** (-digits - 5), abs_tol=arb(0)
        ).real


@pytest.mark.parametrize("digits", [5, 30, 100])
@pytest.mark.parametrize(
    ("name", "formula", "inputs"),
    [
        ("size_pdf", psi, (1e12, 1, 0.999999, 1)),
        ("size_pdf", psi, (1e18, 0.1, 10, 3.5)),
        ("size_pdf", psi, (0.1 + 1e-10, 0.01, 3, 0.1)),
        ("size_logpdf", lambda *a: psi(*a).log(), (1e18, 100, 1e-4, 10)),
        ("cutoff_rate", kappa, (0.1, 10)),
        ("extinction_exponent", chi, (0.1, 10)),
        ("extinction_exponent", chi, (3, 1e3)),
        ("survival_probability", lambda k, p, x0: -(chi(k, p) * x0).expm1(), (1, 1 + 1e-9, 0.3)),
        ("power_pdf", f, (0.998, 1, 1000, 0.1)),
        ("power_cdf", power_cdf, (0, 2, 10, 0.5)),
        ("power_cdf", power_cdf, (0.01004, 89, 9.4, 0.00074)),
        ("tail_amplitude", amplitude, (0.01, 1000, 1)),
    ],
)
def test_closed_forms_lie_in_the_balls(name, formula, inputs, digits):
    assert_within(getattr(oracle, name)(*inputs, digits=digits), formula(*map(arb, inputs)), digits)


@pytest.fixture
def many_digits(pytestconfig):
    """The cost of an integral grows as the cube of its digits, so only `--deep` goes to 100."""
    return 100 if pytestconfig.getoption("deep") else 48


@pytest.mark.parametrize("law", [(0.1, 7, 1), (2, 0.75, 0.5), (1, 1, 2)])
def test_integrals_of_the_density_lie_in_the_balls(law, many_digits):
    digits = many_digits if law == (1, 1, 2) else 30
    k, p, x0 = map(acb, law)
    low, high = law[2] + 0.25, law[2] + 8

    def between(n):
        return ball_integral(lambda d: (d + x0) ** n * psi(d + x0, k, p, x0), 0.25, 8, digits)

    with mp.workdps(digits + 10):
        cdf = [oracle.size_cdf(z, *law, digits=digits + 2) for z in (low, high)]
        sf = [oracle.size_sf(z, *law, digits=digits + 2) for z in (low, high)]
        assert_within(cdf[1] - cdf[0], between(0), digits)
        assert_within(sf[0] - sf[1], between(0), digits)
        # The balls cannot reach the singular edge or infinity; this holds both ends.
        assert abs(cdf[0] + sf[0] - 1) < mp.mpf(10) ** -digits
        moments = [oracle.size_moment(2, *law, cap, digits=digits + 2) for cap in (low, high)]
        assert_within(
            moments[1] - high**2 * sf[1] - moments[0] + low**2 * sf[0], between(2), digits
        )
        assert abs(oracle.size_quantile(cdf[1], *law, digits=digits) / high - 1) < mp.mpf(10) ** (
            2 - digits
        )


@pytest.mark.parametrize("digits", [30, 100])
def test_the_averaged_density_lies_in_the_ball(digits):
    # α = 4, so f is analytic at p_c. Below p = 1/256 the integrand is under e⁻⁷⁰⁰.
    z, k, mu, sigma = inputs = 5, 2, 10, 0.5

    def integrand(p):
        weight = k * mu * (4 * mu * (1 - k * p)) ** 4 * (-4 * mu * (1 - k * p)).exp() / 6
        return weight * psi(acb(z), k, p, 1)

    assert 2 / (k * sigma**2) == 4
    ball = ball_integral(integrand, 1 / 256, 0.5, digits)
    assert_within(oracle.averaged_pdf(*inputs, digits=digits), ball, digits)


def test_the_averaged_tail_has_the_averaged_density_as_its_slope():
    # Two different quadratures. The step's own error is 1e-16, and it costs 8 of the 24 digits.
    drive, step = (1, 30, 0.2), Fraction(1, 10**7)
    with mp.workdps(30):
        low, high = (oracle.averaged_sf(40 + h, *drive, digits=24) for h in (-step, step))
        assert abs((low - high) / (2 * step) / oracle.averaged_pdf(40, *drive) - 1) < 1e-14


def test_the_averaged_tail_holds_far_beyond_the_usual_digits(many_digits):
    digits = many_digits
    # α = 32, which keeps the lattice short. The step costs a third of the digits.
    drive, step = (1, 3, 0.25), Fraction(1, 10 ** (digits // 3))
    with mp.workdps(digits + 10):
        low, high = (oracle.averaged_sf(40 + h, *drive, digits=digits) for h in (-step, step))
        slope, kept = (low - high) / mp.convert(2 * step), 2 * (digits // 3) - 4
        assert abs(slope / oracle.averaged_pdf(40, *drive, digits=kept + 8) - 1) < 10.0**-kept


@pytest.mark.parametrize("function", QUANTITIES)
def test_a_proof_accepts_a_stored_vector_and_refutes_a_wrong_last_digit(function):
    cases = [
        x for x in load_cases() if x.function == function and 1e-9 < abs(float(x.expected)) < 1e9
    ]
    case = next(
        x
        for x in cases
        if (x.inputs["z"] < 1 if function == "averaged_sf" else float(x.expected) != 1)
    )
    digits, mark, exponent = case.expected.partition("e")
    wrong = f"{digits[:-1]}{(int(digits[-1]) + 5) % 10}{mark}{exponent}"
    assert proofs.prove(case) == proofs.PROVED
    assert proofs.prove(dataclasses.replace(case, expected=wrong)) != proofs.PROVED


def test_published_root():
    # OEIS A202343: eʸ = 1 + 2y.
    root = "1.256431208626169676982737616609216326916416831701"
    assert_within(oracle.extinction_exponent(1, 2, digits=50), -arb(root), 47)


@pytest.mark.parametrize(
    ("x", "w"),
    [
        ("-0.36", "-1.2227701339785059531429380734238623131735264411311"),
        ("-1e-30", "-73.373110313822976797067478758120874529181611813766"),
    ],
)
def test_published_values_of_lambert_w(x, w):
    # From Boost.Math's tests. With k = 1 and 1/p = −W₀(x), χ is W₋₁(x) − W₀(x).
    principal = arb(x).lambertw()
    p = (-1 / principal).str(80, radius=False)
    assert_within(oracle.extinction_exponent(1, p, digits=50), arb(w) - principal, 47)


def test_the_laplace_transform_is_that_of_the_density():
    k, p, x0 = map(acb, (64, 1 / 32, 2))
    # With k·x0 = 128, the range left out holds less than 1e-30 of the integral.
    ball = ball_integral(lambda d: (-(d + x0) / 2).exp() * psi(d + x0, k, p, x0), 1 / 8, 64, 25)
    assert_within(oracle.size_laplace(0.5, 64, 1 / 32, 2), ball, 25)
    assert oracle.size_laplace(-1, 1, 0.5) == mp.inf


def test_a_float_is_its_double_and_a_string_its_decimal():
    assert oracle.size_mean("0.1", "10") == oracle.size_mean(0.1, 10) == mp.inf
    assert oracle.extinction_exponent("0.1", "10") == 0 > oracle.extinction_exponent(0.1, 10)


def test_the_callers_precision_is_neither_changed_nor_used():
    with mp.workdps(3):
        value = oracle.size_sf(3, 1, 0.5, digits=20)
        assert mp.dps == 3
    assert isinstance(value, mp.mpf)
    assert value == oracle.size_sf(3, 1, 0.5, digits=20)


def test_a_value_that_will_not_settle_raises():
    with pytest.raises(oracle.OracleError, match="could not be confirmed"):
        confirmed(lambda z: mp.mpf(mp.prec))(1)
    with pytest.raises(oracle.OracleError, match="did not converge"):
        confirmed(lambda z: mp.hyp2f1(1, 1, 2, 0.7, maxterms=5))(1)


@pytest.mark.parametrize(
    "change",
    [{"k": 0}, {"p": -1}, {"z": math.nan}, {"x0": math.inf}, {"z": "1e99999999"}, {"digits": 0}],
)
def test_a_bad_argument_is_named(change):
    with pytest.raises(ValueError, match=f"^{next(iter(change))} must be"):
        oracle.size_pdf(**{"z": 3, "k": 1, "p": 0.5} | change)
