"""Figures as parts of the page, and as files."""

import base64
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from qa.destinations import check_folder
from qa.evaluation.ensembles import Ensemble
from qa.evaluation.results import Curves, Maps

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DOTS = 130  # an inch
# Titles and legends quote names that users chose, where a $ is a $.
_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "esm",
}


@dataclass(frozen=True)
class Drawn:
    title: str
    wide: bool
    svg: Markup | None = None
    png: str | None = None  # base64


@dataclass(frozen=True)
class Studio:
    folder: Path | None = None  # where each figure is also saved

    def __post_init__(self) -> None:
        if self.folder:
            check_folder(self.folder, "--pictures")

    def draw(self, item: Curves | Maps, owner: str, ensemble: Ensemble) -> Drawn:
        name = f"{owner}-{item.key}"
        return self.curves(item, name) if isinstance(item, Curves) else self.maps(item, name, ensemble)

    def curves(self, curves: Curves, name: str, pens: Mapping[str, int] | None = None) -> Drawn:
        """With `pens`, the page has the legend."""
        from matplotlib import style

        from qa.report.charts import draw_curves

        stream = io.StringIO()
        with style.context(["default", _STYLE]):
            draw_curves(curves, pens, legend=pens is None).savefig(stream, format="svg")
            if self.folder:
                self._save(self._rendered(draw_curves(curves, pens)), name)
        svg = re.sub(r"<metadata>.*?</metadata>|<style.*?</style>", "", stream.getvalue(), flags=re.DOTALL)
        svg = re.sub(r'<g id="(curve-\d+)"', r'<g class="\1"', svg[svg.index("<svg") :])
        # matplotlib has escaped the text. Its groups' ids would repeat from figure to figure.
        return Drawn(curves.title, False, svg=Markup(re.sub(r'<g id="[^"]*"', "<g", svg)))

    def maps(self, maps: Maps, name: str, ensemble: Ensemble) -> Drawn:
        from matplotlib import style

        from qa.report.maps import coasts_of, draw_maps

        with style.context(["default", _STYLE]):
            figure = draw_maps(maps, coasts_of(ensemble))
            png = self._rendered(figure)
        self._save(png, name)
        return Drawn(maps.title, figure.get_figwidth() > 6, png=base64.b64encode(png).decode())

    @staticmethod
    def _rendered(figure: "Figure") -> bytes:
        """With a palette, which makes it a third of the size."""
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from PIL import Image

        figure.set_dpi(_DOTS)
        canvas, stream = FigureCanvasAgg(figure), io.BytesIO()
        pixels, size = canvas.print_to_buffer()  # type: ignore[no-untyped-call]
        image = Image.frombytes("RGBA", size, pixels).convert("RGB")
        image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(stream, "png")
        return stream.getvalue()

    def _save(self, png: bytes, name: str) -> None:
        if self.folder:
            self.folder.mkdir(parents=True, exist_ok=True)
            (self.folder / (re.sub(r"[^\w-]+", "_", name) + ".png")).write_bytes(png)
