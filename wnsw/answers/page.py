"""An answer as one HTML file, with no script, and nothing to fetch."""

import re
from importlib.resources import files

import jinja2
from markupsafe import Markup, escape

from wnsw.answers import summary
from wnsw.answers.account import Account
from wnsw.answers.statements import statements
from wnsw.answers.words import counted, number, share, shown, span
from wnsw.solution import Solution

# Unicode's marks around text that has a direction of its own. `shown` leaves none in a name.
_OPEN, _CLOSE = "\u2068", "\u2069"


def page(solution: Solution) -> bytes:
    """Return the page."""
    environment = jinja2.Environment(
        autoescape=True, finalize=_isolated, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(counted=counted, number=number, share=share, shown=shown, ordinal=_ordinal)
    template = environment.from_string((files(__package__) / "page.html").read_text("utf-8"))
    account = Account(solution, lambda name: _OPEN + shown(name) + _CLOSE)
    return template.render(account=account, summary=summary, statements=statements(account), span=span).encode()


def _isolated(text: object) -> Markup:
    """Return text as HTML, in which no right-to-left name can reorder its sentence."""
    return Markup(re.sub(f"{_OPEN}(.*?){_CLOSE}", r"<bdi>\1</bdi>", str(escape(text))))


def _ordinal(choice: int) -> str:
    if choice == 0:
        return "–"
    return f"{choice}{'th' if 10 < choice % 100 < 14 else {1: 'st', 2: 'nd', 3: 'rd'}.get(choice % 10, 'th')}"
