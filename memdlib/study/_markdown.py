"""A notebook's prose as HTML. Maths becomes MathML, which browsers draw with no script or CDN."""

import re
from typing import Any
from xml.etree.ElementTree import tostring

from latex2mathml.converter import convert_to_element
from markupsafe import Markup, escape
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath


class _Renderer(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return _mathml(body, "inline")

    def block_math(self, body: str) -> str:
        return f'<span class="equation">{_mathml(body, "block")}</span>'

    def latex_environment(self, name: str, body: str) -> str:
        return self.block_math(rf"\begin{{{name}}}{body}\end{{{name}}}")


def render_markdown(source: str, attachments: Any = None) -> Markup:
    renderer = _Renderer(escape=False, exclude_anchor_links=True, attachments=attachments)
    html = MarkdownWithMath(renderer=renderer).render(source)
    html = html.replace("<table>", '<div class="scroll prose" tabindex="0"><table>')
    return Markup(html.replace("</table>", "</table></div>"))


def _mathml(tex: str, display: str) -> str:
    try:
        element = convert_to_element(tex.replace("{aligned}", "{align*}"), display=display)
    except Exception:  # latex2mathml's errors share no base class. The source is still readable.
        return f'<code class="tex">{escape(tex)}</code>'
    # The tree holds its symbols as character references, which must survive the escaping.
    return re.sub(r"&amp;(#x[0-9A-Fa-f]+;)", r"&\1", tostring(element, encoding="unicode"))
