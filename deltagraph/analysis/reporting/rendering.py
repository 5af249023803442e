"""The jinja2 environment. It escapes every value, and this is the only module that marks text as safe."""

import base64
import hashlib
import re
from collections.abc import Iterable
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup, escape

from deltagraph.analysis.reporting.template_cache import TemplateCache
from deltagraph.analysis.wording import counted, legible, percent
from deltagraph.wording import amount, by_chance, listing, number, p_text

_TEXT_WIDTH = 1000
"""Any text is cut after this many letters, so that long values cannot bloat the page."""
_MOST_NAMES_SOUGHT = 40
"""The most names that are looked for in a sentence."""
_STYLES = ("page", "answers", "findings", "figures", "explorer")
_SCRIPTS = ("dom", "classes", "search", "tiles", "table", "detail", "explorer", "navigation", "ties", "answers")


def render(**parts: object) -> str:
    return _environment().get_template("page.html").render(parts)


def as_json(data: object) -> Markup:
    """JSON that is safe inside a script element. It is ASCII, so its length is its size."""
    return htmlsafe_json_dumps(data, separators=(",", ":"))


def pieces(sentence: str, names: Iterable[str]) -> list[str]:
    """The sentence cut at the names. The pieces at odd places are names, and the others are the words between."""
    sentence = legible(sentence, _TEXT_WIDTH)
    sought = [legible(name, _TEXT_WIDTH) for name in list(names)[:_MOST_NAMES_SOUGHT] if name]
    if not sought:
        return [sentence]
    any_name = "|".join(map(re.escape, sorted(sought, key=len, reverse=True)))
    return re.split(rf"(?<!\S)({any_name})(?=[ ,.:;=<>]|$)", sentence)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        finalize=_bounded,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        bytecode_cache=TemplateCache(),
    )
    environment.filters.update(
        amount=amount,
        by_chance=by_chance,
        clip=legible,
        counted=counted,
        figure=number,
        grouped="{:,}".format,
        length_in_css="{:.1%}".format,
        listing=listing,
        p_text=p_text,
        percent=percent,
        pieces=pieces,
        verbatim=_verbatim,
    )
    script = _joined(_SCRIPTS, "js")
    script_hash = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    environment.globals.update(style=_joined(_STYLES, "css"), script=script, script_hash=script_hash)
    return environment


def _bounded(value: object) -> object:
    """Plain text gets a bound on its length, and has its control characters spelt out."""
    is_plain_text = isinstance(value, str) and not isinstance(value, Markup)
    return legible(str(value), _TEXT_WIDTH) if is_plain_text else value


def _verbatim(text: str) -> Markup:
    """Text that is to be copied, escaped but otherwise as it is. A parser would read a bare CR as a line feed."""
    return escape(text).replace("\r", Markup("&#13;"))


def _joined(names: Iterable[str], suffix: str) -> Markup:
    folder = files(__package__) / "static"
    return Markup("\n".join((folder / f"{name}.{suffix}").read_text(encoding="utf-8") for name in names))
