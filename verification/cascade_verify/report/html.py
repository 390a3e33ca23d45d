"""A report as one self-contained page."""

import base64

import jinja2
from matplotlib.figure import Figure

from ..results import Report
from ..vectors import REGIMES
from . import plots, text
from .digits import advice, digits_table
from .style import render
from .topics import summarise, topic_rows


def _data_url(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(render(figure, "png", dpi=130)).decode()


def as_html(report: Report) -> str:
    # Autoescaping covers every name and message that came from the implementation.
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    digits = digits_table(report)
    problems = [check for check in report.checks if check.status in ("failed", "error", "known")]
    problems.sort(key=lambda check: (check.status == "known", check.topic != "values"))
    page = environment.get_template("report.html.j2").render(
        report=report,
        tally=text.tally(report),
        biases=text.biases,
        topics=topic_rows(report),
        problems=problems,
        rows=[(check, summarise(check.id, [check])) for check in report.checks],
        regimes=REGIMES,
        digits=digits,
        advice=advice(digits),
        error_plots=[(title, _data_url(figure)) for title, figure in plots.error_plots(report)],
        histograms={
            check.id: [(h.title, _data_url(plots.histogram_plot(h))) for h in check.histograms]
            for check in report.checks
            if check.histograms
        },
    )
    return text.printable(page)
