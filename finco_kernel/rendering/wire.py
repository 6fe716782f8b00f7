"""Pictures as the browser reads them: JSON, with each array as a stretch of one run of bytes.

static/wire.js is the other half.
"""

from collections.abc import Callable
from dataclasses import asdict, fields, is_dataclass
from typing import Any

import numpy as np

from ..definitions.region import Box
from ..pictures.sketch import Image, Layer, Sketch, Wave
from ..pictures.surface import Relief
from ..runtime.arrays import Array

HUGE = 1e9  # a larger value is clipped, and goes off the page all the same
ALIGNMENT = 4  # bytes

Json = dict[str, Any]


class Packer:
    """Turns pictures into JSON, and gathers their arrays."""

    def __init__(self) -> None:
        self.data = bytearray()

    def picture(self, picture: Sketch | Relief, before: Sketch | None = None) -> Json:
        """Return a picture. Of a layer or an image that is as it was `before`, only the name."""
        if isinstance(picture, Relief):
            return self._relief(picture)

        old: list[Layer | Image] = [*before.layers, *before.images] if before else []
        known = {part.name: part for part in old}

        def unless_known(part: Layer | Image, pack: Callable[[Any], Json]) -> Json | str:
            return part.name if _same(part, known.get(part.name)) else pack(part)

        return {
            "title": picture.title,
            "axes": [asdict(axis) for axis in picture.axes],
            "box": _corners(picture.box),
            "layers": [unless_known(layer, self._layer) for layer in picture.layers],
            "images": [unless_known(image, self._image) for image in picture.images],
            "scale": picture.scale and asdict(picture.scale),
            "note": picture.note,
            "time": picture.time,
            "steady": picture.steady,
            "square": picture.square,
        }

    def frame(self, sketch: Sketch) -> Json:
        """Return what moves in a sketch, with Ψ in 16 bits a number, which is within 0.4%."""
        layers = {
            layer.name: self._shape(layer.data, "bfloat16") | {"texts": layer.texts}
            for layer in sketch.layers
            if layer.moves
        }
        return {"time": sketch.time, "box": _corners(sketch.box), "layers": layers}

    def _layer(self, layer: Layer) -> Json:
        looks = {f.name: getattr(layer, f.name) for f in fields(layer) if f.name != "data"}
        looks["size"] = np.round(layer.size, 2).tolist()
        return looks | self._shape(layer.data, "float32")

    def _shape(self, data: Array | Wave, waves: str) -> Json:
        if not isinstance(data, Wave):
            return {"z": self._array(np.asarray(data, complex))}
        wave = {f.name: getattr(data, f.name) for f in fields(data)}
        wave |= {"x": data.x[[0, -1]].tolist(), "psi": self._array(data.psi, waves)}
        return {"wave": wave}

    def _image(self, image: Image) -> Json:
        return {
            "name": image.name,
            "values": self._array(image.values),
            "shape": image.values.shape,
            "box": _corners(image.box),
            "scale": asdict(image.scale),
            "alpha": image.alpha,
        }

    def _relief(self, relief: Relief) -> Json:
        return {
            "axes": [asdict(axis) for axis in relief.axes],
            "height": relief.height,
            "tiles": self._array(relief.tiles),
            "colours": relief.colours,
            "lines": [[self._array(points), *looks] for points, *looks in relief.lines],
            "texts": [[point.tolist(), text] for point, text in relief.texts],
        }

    def _array(self, values: Array, kind: str = "float32") -> Json:
        """Add an array, with a complex number as two real ones, and return where it is."""
        flat = np.ascontiguousarray(values).ravel()
        numbers = np.clip(flat.view(float) if flat.dtype == complex else flat * 1.0, -HUGE, HUGE)
        packed = numbers.astype("<f4")
        if kind == "bfloat16":  # the upper half of a float32, rounded
            packed = ((packed.view("<u4") + 0x8000) >> 16).astype("<u2")
        place = {"array": kind, "offset": len(self.data), "length": len(packed)}
        self.data += packed.tobytes() + bytes(-packed.nbytes % ALIGNMENT)
        return place


def _same(one: Any, other: Any) -> bool:
    """Return whether two parts of pictures are equal, down to their arrays."""
    if one is other or type(one) is not type(other):
        return one is other
    if is_dataclass(one):
        return all(_same(getattr(one, f.name), getattr(other, f.name)) for f in fields(one))
    return (
        np.array_equal(one, other, equal_nan=True) if isinstance(one, np.ndarray) else one == other
    )


def _corners(box: Box) -> list[float]:
    corners = [box[0].real, box[0].imag, box[1].real, box[1].imag]
    return np.clip(np.nan_to_num(corners), -HUGE, HUGE).tolist()
