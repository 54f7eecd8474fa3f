"""Renders a template as one self-contained HTML file, whose policy forbids scripts."""

import base64
import hashlib
from functools import cache
from importlib.resources import files

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from gridmend.files.text import counted, listed, printable


def render(package: str, template: str, /, *, style: str = "", **values: object) -> str:
    """A template from the package's `templates` folder. It extends `base.html`, and fills `title` and `body`.

    Every value is escaped unless it is Markup. `style` is our own CSS, added to the common stylesheet.
    """
    css = files(__package__).joinpath("templates/page.css").read_text(encoding="utf-8") + style
    digest = base64.b64encode(hashlib.sha256(css.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'sha256-{digest}'; base-uri 'none'; form-action 'none'"
    return _environment(package).get_template(template).render(values, css=Markup(css), policy=Markup(policy))


@cache
def _environment(package: str) -> Environment:
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader(__package__)]),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_visible,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(counted=counted, listed=listed, number=_number)
    return environment


def _visible(value: object) -> object:
    """Escape control characters, which could otherwise reverse the direction of the text round a name."""
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _number(value: float, decimals: int = 0, signed: bool = False) -> str:
    return f"{value:{'+' if signed else ''},.{decimals}f}".replace("-", "\N{MINUS SIGN}")
