"""`report.html`: one page that needs no network and runs no script."""

import base64
import io
from collections.abc import Mapping
from importlib.resources import files

from jinja2 import Environment, StrictUndefined
from matplotlib.figure import Figure

from milacrf.report import words
from milacrf.report.canvas import save_figure


def render_page(summary: words.Summary, figures: Mapping[str, Figure]) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string((files("milacrf.report") / "page.html").read_text("utf-8"))
    return template.render(
        summary=summary, words=words, plots={name: _embedded(plot) for name, plot in figures.items()}
    )


def _embedded(figure: Figure) -> tuple[str, str]:
    """The figure as the address of an SVG image, and its title."""
    drawing = io.StringIO()
    save_figure(figure, drawing)
    return "data:image/svg+xml;base64," + base64.b64encode(drawing.getvalue().encode()).decode(), figure.texts[
        0
    ].get_text()
