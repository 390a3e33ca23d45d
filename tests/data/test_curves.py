"""`cascade check values --function`: a computed curve on the user's own grid."""

import numpy as np
import pytest

import cascade_core as core

DRIVE = "--k 1 --mu 10 --sigma 0.5"
Z = np.geomspace(1.07, 3e3, 12)


def check(function, flags=""):
    return f"check values curve --function {function} {flags}"


@pytest.mark.parametrize("header", ["", "z psi(z)"])
@pytest.mark.parametrize(("digits", "error"), [("%.18e", 1e-7), ("%.6g", 2e-4), ("%.3g", 0.1)])
def test_a_curve_is_judged_to_the_digits_saved(cascade_here, header, digits, error):
    values = core.size_pdf(Z, 1, 0.95)
    for factor, status in ((1, 0), (1 + error, 1)):
        np.savetxt("curve", np.column_stack([Z, factor * values]), digits, header=header)
        cascade_here(check("size_pdf", "--k 1 --p 0.95"), status=status)


def test_the_averaged_density_is_judged(cascade_here):
    z, values = Z[::4], core.averaged_pdf(Z[::4], 1, 10, 0.5)
    for factors, status in ((1, 0), (np.array([1, 1.001, 1]), 1)):
        np.savetxt("curve", np.column_stack([z, factors * values]), "%.6g", header="z psi_bar(z)")
        cascade_here(check("averaged_pdf", DRIVE), status=status)


def test_one_wrong_row_fails_and_is_named(cascade_here):
    values = core.size_pdf(Z, 2, 0.45)
    values[7] *= 1.001
    np.savetxt("curve", np.column_stack([Z, values]), "%.8g")
    assert f"{Z[7]:.8g}" in cascade_here(check("size_pdf", "--k 2 --p 0.45"), status=1)


def test_any_argument_may_be_a_column(cascade_here):
    k, p = (x.ravel() for x in np.meshgrid([0.5, 1, 3], np.linspace(0.2, 4, 7)))
    columns = np.column_stack([core.survival_probability(k, p), p, k])
    np.savetxt("curve", columns, "%.9g", ",", header="survival,p,k", comments="")
    assert "All 21 values" in cascade_here(check("survival_probability"))
    assert "disagrees with --k" in cascade_here(check("survival_probability", "--k 1"), status=2)


def test_a_missing_argument_is_asked_for(cascade_here):
    np.savetxt("curve", np.column_stack([Z, core.size_pdf(Z, 1, 0.9)]), header="z psi")
    assert "--p" in cascade_here(check("size_pdf", "--k 1"), status=2)
    assert "--function" in cascade_here("check values curve", status=2)


def test_two_curves_side_by_side_need_a_choice(cascade_here):
    np.savetxt("curve", np.column_stack([Z, core.size_pdf(Z, 1, 0.9), core.size_pdf(Z, 1, 0.8)]))
    command = check("size_pdf", "--k 1 --p 0.9")
    assert "--column" in cascade_here(command, status=2)
    cascade_here(f"{command} --column 2")
    cascade_here(f"{command} --column 3", status=1)


def test_a_rough_method_passes_only_at_the_tolerance_that_the_user_states(cascade_here):
    np.savetxt("curve", np.column_stack([Z, core.size_sf(Z, 1, 0.9) * (1 + 1e-4)]))
    command = check("size_sf", "--k 1 --p 0.9")
    cascade_here(f"{command} --tolerance 5e-5", status=1)
    cascade_here(f"{command} --tolerance 2e-4")


def test_a_curve_that_shows_nothing_gets_no_verdict(cascade_here):
    z = np.geomspace(1e3, 1e4, 12)
    np.savetxt("curve", np.column_stack([z, core.size_pdf(z, 1, 0.5)]), "%.6f")
    assert "INCOMPLETE" in cascade_here(check("size_pdf", "--k 1 --p 0.5"), status=2)


def test_a_table_past_the_limit_is_refused(cascade_here):
    z = np.geomspace(2, 100, 2001)
    np.savetxt("curve", np.column_stack([z, 1 / z]))
    assert "limit" in cascade_here(check("averaged_sf", DRIVE), status=2)
