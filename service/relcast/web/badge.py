"""A verdict as a small picture, for a wiki or a dashboard."""

from relcast.schemas.readiness import Readiness
from relcast.text.formatting import format_chance
from relcast.web.canvas import shorten_label, to_xml_text

# Each is dark enough for white text.
_LOOKS = {
    "ready": ("ready", "#0b7a55"),
    "not_ready": ("not ready", "#b54708"),
    "insufficient_data": ("no verdict", "#616e7c"),
}
_LETTER_WIDTH, _PADDING = 6.4, 7


def render_badge(release: str, readiness: Readiness) -> str:
    words, colour = _LOOKS[readiness.verdict]
    # Beside "no verdict", a probability would be read as one.
    if readiness.verdict != "insufficient_data" and readiness.probability is not None:
        words += f", {format_chance(readiness.probability)}"
    parts, x = [], 0
    for text, fill in ((shorten_label(f"release {release}"), "#323f4b"), (words, colour)):
        length = round(_LETTER_WIDTH * len(text))
        parts.append(
            f'<rect x="{x}" width="{length + 2 * _PADDING}" height="20" fill="{fill}"/>'
            f'<text x="{x + _PADDING}" y="14" textLength="{length}" fill="#fff">{to_xml_text(text)}</text>'
        )
        x += length + 2 * _PADDING
    title = to_xml_text(f"Release {release}: {words}")
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="{title}" width="{x}" height="20" '
        f'font-family="Verdana, \'DejaVu Sans\', sans-serif" font-size="11">'
        f"<title>{title}</title>{''.join(parts)}</svg>"
    )
