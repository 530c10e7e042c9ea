import csv
import math
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from scipy import stats

from appl import stdlib as lib
from appl.stdlib.plots.characters import as_text
from appl.stdlib.plots.framing import window

R = sp.Symbol("r")
DATA = [7, 1, 4, 2]


def line(figure, number=0):
    points = figure.series[number].line
    return points[np.isfinite(points).all(axis=1)].T


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("PDF", stats.gamma(3).pdf),
        ("CDF", stats.gamma(3).cdf),
        ("SF", stats.gamma(3).sf),
        ("HF", lambda x: stats.gamma(3).pdf(x) / stats.gamma(3).sf(x)),
        ("CHF", lambda x: -stats.gamma(3).logsf(x)),
        ("IDF", stats.gamma(3).ppf),
    ],
)
def test_a_variable_is_drawn_in_its_form(form, expected):
    x, y = line(lib.PlotDist(getattr(lib, form)(lib.GammaRV(1, 3))))
    assert y == pytest.approx(expected(x), rel=1e-3, abs=1e-9)


def test_a_heavy_tail_does_not_squeeze_the_body():
    (low, high), _ = window(lib.PlotDist(lib.CauchyRV(0, 1)))
    assert -15 < low < -5 and 5 < high < 15


def test_a_small_far_cluster_is_in_the_picture():
    parts = [lib.UniformRV(0, 1), lib.NormalRV(30, Fraction(1, 20))]
    x, y = line(lib.PlotDist(lib.Mixture([Fraction(49, 50), Fraction(1, 50)], parts)))
    assert y[x > 2].max() == pytest.approx(stats.norm(0, 0.05).pdf(0) / 50, rel=0.02)


def test_a_pole_of_a_density_runs_off_the_top():
    figure = lib.PlotDist(lib.ChiSquareRV(1))
    assert 0.5 < window(figure)[1][1] < 3 < line(figure)[1].max()


def test_atoms_are_stems_and_steps():
    X, law = lib.BinomialRV(5, Fraction(1, 3)), stats.binom(5, 1 / 3)
    values = np.arange(6)
    assert lib.PlotDist(X).series[0].dots == pytest.approx(np.column_stack([values, law.pmf(values)]), abs=1e-5)
    steps = lib.PlotDist(lib.CDF(X)).series[0]
    assert steps.dots == pytest.approx(np.column_stack([values, law.cdf(values)]), abs=1e-5)
    assert steps.rings[:, 1] == pytest.approx(law.cdf(values - 1), abs=1e-5)
    assert lib.PlotDist(lib.SF(X)).series[0].dots[:, 1] == pytest.approx(law.sf(values - 1), abs=1e-5)


def test_a_mixed_law_shows_its_atom_and_its_density():
    figure = lib.PlotDist(lib.PDF(np.maximum(lib.NormalRV(0, 1), 0)))
    x, y = line(figure)
    assert figure.series[0].dots == pytest.approx(np.array([[0, 0.5]]))
    assert y[x > 0] == pytest.approx(stats.norm.pdf(x[x > 0]), rel=1e-3)


def test_empirical_steps():
    x, y = line(lib.PlotEmpCDF([2, 1, 2, 5], 0, 6))
    assert np.interp([0.5, 1.5, 3, 5.5], x, y) == pytest.approx([0, 0.25, 0.75, 1])
    assert np.interp([0.5, 3, 7.1], *line(lib.PlotEmpCIF(DATA))) == pytest.approx([0, 2, 4])


def test_kaplan_meier_agrees_with_scipy():
    random = np.random.default_rng(1)
    times, observed = random.integers(1, 15, 30), random.integers(0, 2, 30)
    expected = stats.ecdf(stats.CensoredData.right_censored(times, observed == 0)).sf
    between = np.arange(times.max()) + 0.5
    assert np.interp(between, *line(lib.PlotEmpSF(times, observed))) == pytest.approx(expected.evaluate(between))


def test_fitted_curves_take_their_parameters():
    X, fit = lib.ExponentialRV(R), {R: Fraction(1, 3)}
    for plot, expected in [
        (lib.PlotEmpVsFittedCDF, stats.expon(scale=3).cdf),
        (lib.PlotEmpVsFittedSF, stats.expon(scale=3).sf),
        (lib.PlotEmpVsFittedCIF, lambda x: np.maximum(x, 0) / 3),
    ]:
        x, y = line(plot(X, DATA, fit), 1)
        assert y == pytest.approx(expected(x), rel=1e-3, abs=1e-9)


def test_probability_plots_have_the_sample_across():
    X, fit, levels = lib.ExponentialRV(R), [sp.Eq(R, 1)], np.array([1, 3, 5, 7]) / 8
    assert line(lib.PPPlot(X, DATA, fit)) == pytest.approx(np.array([levels, stats.expon.cdf(sorted(DATA))]), rel=1e-4)
    assert line(lib.QQPlot(X, DATA, fit)) == pytest.approx(np.array([sorted(DATA), stats.expon.ppf(levels)]), rel=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lib.PlotDist(lib.ExponentialRV(R)), "give a value to r"),
        (lambda: lib.PlotDist(lib.UniformRV(0, 1), 1, 0), "must run upwards"),
        (lambda: lib.PlotDist(lib.UniformRV(0, 1), titel="a"), "did you mean title"),
        (lambda: lib.PlotDist(lib.UniformRV(0, 1), color="reddish"), "color must be"),
        (lambda: lib.PlotDist(lib.UniformRV(-2, -1), logx=True), "positive numbers"),
        (lambda: lib.PlotEmpCDF([]), "not empty"),
        (lambda: lib.PlotEmpSF([1, 2], [1]), "2 flags"),
        (lambda: lib.QQPlot(lib.ExponentialRV(R), DATA, [1]), "equations"),
        (lambda: lib.Export("a.txt", []), "must end in"),
        (lambda: lib.Export("a.png", [1]), "needs a plot"),
    ],
)
def test_bad_input_says_what_is_wrong(call, message):
    with pytest.raises(lib.ApplError, match=message):
        call()


@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_images_are_of_the_kind_that_their_name_says(tmp_path, kind, start):
    lib.Export(tmp_path / f"a.{kind}", lib.PlotDist(lib.UniformRV(0, 1)))
    assert [path.read_bytes()[: len(start)] for path in tmp_path.iterdir()] == [start]


def test_labels_are_drawn_as_typed(tmp_path):
    lib.Export(tmp_path / "a.svg", lib.PlotEmpCDF(DATA, title=r"from $5 to $\bad{", legend="_first"))
    drawing = (tmp_path / "a.svg").read_text()
    assert r"from $5 to $\bad{" in drawing and "_first" in drawing


def test_a_table_holds_decimals_and_no_formulas(tmp_path):
    rows = [["=1+1", "@a", " -b", "x;=y", 'say "é", then'], [Fraction(1, 3), -2, sp.pi, 0.25, -R]]
    lib.Export(tmp_path / "a.csv", rows)
    texts, numbers = csv.reader((tmp_path / "a.csv").read_text(encoding="utf-8").splitlines())
    assert texts == ["'=1+1", "'@a", "' -b", "x;'=y", 'say "é", then']
    assert list(map(float, numbers[:4])) == pytest.approx([1 / 3, -2, math.pi, 0.25], rel=1e-14)
    assert numbers[4] == "'-r"


def exported(figure, folder):
    lib.Export(folder / "a.csv", figure)
    return np.loadtxt(folder / "a.csv", delimiter=",", skiprows=1, usecols=(1, 2)).T


def test_a_plot_as_a_table_holds_its_curve(tmp_path):
    x, y = exported(lib.PlotDist(lib.CDF(lib.GammaRV(1, 3))), tmp_path)
    assert len(x) > 100 and y == pytest.approx(stats.gamma(3).cdf(x), rel=1e-4)
    x, y = exported(lib.PlotEmpSF([1, 2, 4, 7], [1, 0, 1, 1]), tmp_path)
    assert np.interp([0.5, 3, 5], x, y) == pytest.approx([1, 3 / 4, 3 / 8])
    x, y = exported(lib.PlotDist(lib.BinomialRV(2, Fraction(1, 2))), tmp_path)
    assert (list(x), list(y)) == ([0, 1, 2], [0.25, 0.5, 0.25])


def test_a_long_integer_is_written_in_full(tmp_path):
    lib.Export(tmp_path / "a.csv", [[10**5000]])
    assert (tmp_path / "a.csv").read_text().strip() == "1" + "0" * 5000


def test_a_replaced_file_keeps_its_permissions(tmp_path):
    (path := tmp_path / "a.csv").touch(0o600)
    before = path.stat().st_mode
    lib.Export(path, [[1]])
    assert path.stat().st_mode == before


def test_a_failed_export_leaves_the_old_file(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(lib.ApplError):
        lib.Export(tmp_path / "a.csv", [[lib.UniformRV(0, 1)]])
    assert (tmp_path / "a.csv").read_text() == "old"


@pytest.mark.parametrize("width", [20, 47, 100])
def test_a_text_plot_fits_and_peaks_in_the_middle(width):
    lines = as_text(lib.PlotDist(lib.NormalRV(0, 1), title="bell " * 30), width, 10, unicode=False).split("\n")
    assert all(len(text) <= width and text.isascii() for text in lines)
    top = next(text for text in lines if "*" in text)
    assert (top.index("*") + top.rindex("*")) / 2 == pytest.approx((width + 4) / 2, abs=2)
