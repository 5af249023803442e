"""The figure that every plot is drawn on. Importing this loads matplotlib, so other modules import it late."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

INK = "#1c2530"
MUTED = "#566270"
RULE = "#d5dae0"
# matplotlib's own font has no Chinese, Japanese or Korean. A fallback without a bold face would warn at every plot.
_FALLBACKS = {"Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Hiragino Sans", "Apple SD Gothic Neo"}
FONTS = ["DejaVu Sans", *sorted(_FALLBACKS & {font.name for font in fontManager.ttflist if font.weight == 700})]
_MOST_PIXELS_A_SIDE = 10_000
"""A larger picture gets a lower resolution, which bounds its memory."""

_STYLE: dict = {
    # Names are users' text, so a $ must not start a formula.
    "text.parse_math": False,
    "text.usetex": False,
    "font.family": FONTS,
    "font.size": 10,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": RULE,
    "axes.facecolor": "white",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "axes.axisbelow": True,
    "grid.color": "#e9ecef",
    "xtick.color": RULE,
    "ytick.color": RULE,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "figure.constrained_layout.w_pad": 0.08,
    "figure.constrained_layout.h_pad": 0.06,
    "legend.frameon": False,
    "svg.hashsalt": "deltagraph",
}

_METADATA = {
    "png": {"Software": "deltagraph"},
    "svg": {"Creator": "deltagraph", "Date": None},
    "pdf": {"Creator": "deltagraph", "CreationDate": None},
}


class Picture(Figure):
    """A matplotlib figure that shows itself in Jupyter and does not touch pyplot's global state."""

    def to_bytes(self, format: str = "png", dpi: int = 150) -> bytes:
        """The picture as a PNG, SVG or PDF file. The same picture gives the same bytes."""
        buffer = io.BytesIO()
        dpi = min(dpi, max(1, int(_MOST_PIXELS_A_SIDE / self.get_size_inches().max())))
        with matplotlib.rc_context(_STYLE):
            self.savefig(buffer, format=format, dpi=dpi, metadata=_METADATA[format])
        return buffer.getvalue()

    def _repr_png_(self) -> bytes:
        return self.to_bytes(dpi=100)


@contextmanager
def picture(width: float, height: float, constrained: bool = True) -> Iterator[Picture]:
    """A new picture, sized in inches. What is drawn on it within the block has our style."""
    with matplotlib.rc_context(_STYLE):
        yield Picture(figsize=(width, height), layout="constrained" if constrained else None, facecolor="white")
