"""A picture of a layout, with its port names, a legend and a scale bar."""

import io
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import klayout.db as db
from PIL import Image, ImageDraw, ImageFont

from ranvier.flow.errors import InputError
from ranvier.flow.gds.read import LayoutFile, read_layout
from ranvier.flow.tech import Technology
from ranvier.flow.tech.picture import LayerStyle
from ranvier.flow.units import show

_WIDEST, _TALLEST, _NARROWEST = 1500, 1300, 760  # pixels
_FINEST = 0.09  # pixels per nm, so that a lone transistor does not fill a screen
_OVERSAMPLING = 3
_MARGIN, _LINE = 28, 22
_BACKGROUND, _INK, _FAINT = "#10141c", "#f1f5f9", "#8b96a8"


@dataclass(frozen=True)
class _Port:
    name: str
    x: float  # in pixels of the drawing
    y: float


def picture(gds_path: Path, tech: Technology) -> bytes:
    """A PNG of the layout's top cell."""
    layout = read_layout(Path(gds_path))
    styles = list(tech.picture)
    drawn = [(style, region) for style in styles if not (region := _region(layout, tech, style.layer)).is_empty()]
    if not drawn:
        raise InputError(f"{gds_path}: has nothing to picture on any {tech.name} layer. Check that it is a layout.")
    box = sum((region.bbox() for _, region in drawn), db.Box())
    scale = min(_WIDEST / box.width(), _TALLEST / box.height(), _FINEST)
    ports = [
        _Port(name, (at.x - box.left) * scale, (box.top - at.y) * scale) for name, at in _ports(layout, tech, styles)
    ]
    size = f"{show(box.width() / 1000, 'µm')} × {show(box.height() / 1000, 'µm')}"
    legend = [style for style, _ in drawn if not style.cut]
    sheet = _sheet(_paint(drawn, box, scale), layout.top.name, size, ports, legend, scale)
    png = io.BytesIO()
    sheet.quantize(192, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(png, "PNG", optimize=True)
    return png.getvalue()


def _region(layout: LayoutFile, tech: Technology, layer: str) -> db.Region:
    return db.Region(layout.top.begin_shapes_rec(layout.layout.layer(*tech.layers[layer]))).merged()


def _ports(layout: LayoutFile, tech: Technology, styles: list[LayerStyle]) -> Iterator[tuple[str, db.Point]]:
    """Each name that the top cell puts on a pin shape, once."""
    seen = set()
    for style in styles:
        if style.label and style.pin:
            pins = _region(layout, tech, style.pin)
            labels = db.Texts(layout.top.shapes(layout.layout.layer(*tech.layers[style.label])))
            for name, x, y in sorted((text.string, text.x, text.y) for text in labels.interacting(pins).each()):
                if name not in seen:
                    seen.add(name)
                    yield name, db.Point(x, y)


def _paint(drawn: list[tuple[LayerStyle, db.Region]], box: db.Box, scale: float) -> Image.Image:
    """Translucent layers with brighter edges."""
    size = (math.ceil(box.width() * scale) + 1, math.ceil(box.height() * scale) + 1)
    fine = scale * _OVERSAMPLING
    left, top = box.left, box.top

    def pixels(points: Iterator[db.Point]) -> list[tuple[int, int]]:
        return [(round((point.x - left) * fine), round((top - point.y) * fine)) for point in points]

    image = Image.new("RGB", size, _BACKGROUND)
    for style, region in drawn:
        # Cuts of under a pixel would only be moiré, and the bulk of the file.
        if style.cut and next(region.each()).bbox().width() * scale < 1:
            continue
        mask = Image.new("L", (size[0] * _OVERSAMPLING, size[1] * _OVERSAMPLING))
        pen = ImageDraw.Draw(mask)
        for polygon in region.each():
            pen.polygon(pixels(polygon.resolved_holes().each_point_hull()), fill=round(255 * style.opacity))
            if not style.cut:
                for outline in (polygon.each_point_hull(), *map(polygon.each_point_hole, range(polygon.holes()))):
                    corners = pixels(outline)
                    edge = round(255 * min(1.0, style.opacity + 0.45))
                    pen.line([*corners, corners[0]], fill=edge, width=_OVERSAMPLING if scale > 0.015 else 1)
        image.paste(style.colour, mask=mask.reduce(_OVERSAMPLING))
    return image


def _font(size: int, face: str = "DejaVuSans") -> ImageFont.FreeTypeFont:
    """Matplotlib's own font, which is the same on every machine."""
    return ImageFont.truetype(str(files("matplotlib") / "mpl-data" / "fonts" / "ttf" / f"{face}.ttf"), size)


def _sheet(
    drawing: Image.Image, name: str, size: str, ports: list[_Port], legend: list[LayerStyle], scale: float
) -> Image.Image:
    """The drawing under its title, with each port's name in the nearest margin."""
    font, bold = _font(15), _font(22, "DejaVuSans-Bold")
    sides: dict[str, list[_Port]] = defaultdict(list)
    for port in ports:
        distances = {"l": port.x, "r": drawing.width - port.x, "t": port.y, "b": drawing.height - port.y}
        sides[min(distances, key=distances.__getitem__)].append(port)
    names = max(_margin(font, sides[side], 0) for side in "lr")
    above, below = (_margin(font, sides[side], drawing.width) for side in "tb")
    keys = [font.getlength(style.layer) + 38 for style in legend]
    width = round(max(drawing.width + 2 * names, sum(keys), bold.getlength(name) + 450, _NARROWEST)) + 2 * _MARGIN
    left, top = (width - drawing.width) // 2, 2 * _MARGIN + _LINE + above
    height = top + drawing.height + below + 2 * _MARGIN + _LINE

    sheet = Image.new("RGB", (width, height), _BACKGROUND)
    sheet.paste(drawing, (left, top))
    pen = ImageDraw.Draw(sheet)
    pen.text((_MARGIN, _MARGIN + 16), name, _INK, bold, anchor="ls")
    pen.text((_MARGIN + bold.getlength(name) + 16, _MARGIN + 16), size, _FAINT, font, anchor="ls")
    _scale_bar(pen, font, width - _MARGIN, _MARGIN + 11, scale)
    x, y = (width - sum(keys) + 18) / 2, height - _MARGIN - 7
    for style, room in zip(legend, keys, strict=True):
        pen.rectangle((x, y - 6, x + 12, y + 6), style.colour)
        pen.text((x + 19, y), style.layer, _FAINT, font, anchor="lm")
        x += room
    for side, on_side in sides.items():
        _name_ports(sheet, font, side, on_side, (left, top, left + drawing.width, top + drawing.height))
    return sheet


def _scale_bar(pen: ImageDraw.ImageDraw, font: ImageFont.FreeTypeFont, right: int, y: int, scale: float) -> None:
    longest = 170 / scale
    decade = 10 ** math.floor(math.log10(longest))
    length = max(step * decade for step in (1, 2, 5) if step * decade <= longest)
    left = right - round(length * scale)
    pen.line([(left, y - 5), (left, y + 5), (left, y), (right, y), (right, y - 5), (right, y + 5)], _INK, 2)
    pen.text((left - 10, y), show(length / 1000, "µm"), _INK, font, anchor="rm")


def _fit_in_line(font: ImageFont.FreeTypeFont, ports: list[_Port], width: int) -> bool:
    return sum(font.getlength(port.name) + 14 for port in ports) <= width


def _margin(font: ImageFont.FreeTypeFont, ports: list[_Port], width: int) -> int:
    """The room that names take beside the drawing: one line if they fit in `width`, else the longest name."""
    if not ports:
        return 0
    return 2 * _LINE if _fit_in_line(font, ports, width) else 30 + round(max(font.getlength(p.name) for p in ports))


def _name_ports(
    sheet: Image.Image, font: ImageFont.FreeTypeFont, side: str, ports: list[_Port], frame: tuple[int, ...]
) -> None:
    left, top, right, bottom = frame
    upright = side in "lr"
    in_line = not upright and _fit_in_line(font, ports, right - left)
    ports = sorted(ports, key=lambda port: port.y if upright else port.x)
    wishes = [top + port.y if upright else left + port.x for port in ports]
    sizes = [font.getlength(port.name) + 14 if in_line else 18 for port in ports]
    edge, outward = {"l": (left, -1), "r": (right, 1), "t": (top, -1), "b": (bottom, 1)}[side]
    pen = ImageDraw.Draw(sheet)
    for port, wish, place in zip(ports, wishes, _spread(wishes, sizes, sheet.size[upright]), strict=True):
        name = Image.new("L", (math.ceil(font.getlength(port.name)) + 1, 18))
        ImageDraw.Draw(name).text((0, 0), port.name, 255, font)
        if not upright and not in_line:
            name = name.rotate(90, expand=True)
        reach = 24 + (name.width if upright else name.height) / 2
        path = [(edge + 4 * outward, wish), (edge + 20 * outward, place), (edge + reach * outward, place)]
        knee, end, centre = path if upright else [(x, y) for y, x in path]
        x, y = left + port.x, top + port.y
        pen.line([(x, y), knee, end], _FAINT)
        pen.ellipse((x - 3, y - 3, x + 3, y + 3), _INK, _BACKGROUND)
        sheet.paste(_INK, (round(centre[0] - name.width / 2), round(centre[1] - name.height / 2)), name)


def _spread(wishes: list[float], sizes: list[float], room: int) -> list[float]:
    """Centres as near as can be to those wished for, in the same order, with none over another or off the sheet."""
    runs: list[tuple[float, int]] = []  # neighbours that touch: the sum of their wished starts, and their number
    offsets = [sum(sizes[:index]) + size / 2 for index, size in enumerate(sizes)]
    for wish, offset in zip(wishes, offsets, strict=True):
        total, count = wish - offset, 1
        while runs and runs[-1][0] / runs[-1][1] > total / count:
            earlier, more = runs.pop()
            total, count = total + earlier, count + more
        runs.append((total, count))
    starts = [max(min(total / count, room - sum(sizes)), 0) for total, count in runs for _ in range(count)]
    return [start + offset for start, offset in zip(starts, offsets, strict=True)]
