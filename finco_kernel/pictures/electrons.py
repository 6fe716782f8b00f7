"""What a detector sees of the photoelectrons: their picture, and their spectrum."""

import math
from dataclasses import dataclass

import numpy as np

from ..definitions.settings import Settings
from ..electrons.ionising import quietly
from ..electrons.orbits import FromOrbits
from ..electrons.photoelectrons import Photoelectrons
from ..pulses.drift import drift_in
from ..results.solution import TrajectorySolution
from ..runtime.arrays import Array
from ..runtime.memory import lasting, remembered
from . import colours
from .scene import Scene, curve, whose
from .sketch import Axis, Image, Layer, Scale, Sketch, decades, joined, upright, xy

PIXELS = 440  # across the picture
DARK = 6  # times its size, as far as a wide view shows no electrons
SHOWN_DECADES, SPECTRUM_DECADES = 4.5, 7
BRIGHT_FROM = 0.2  # the k from which the colours are set: the slowest electrons would outshine all
# The view, in shares of the fastest momentum: along a linear field and across it, or in any other.
LINEAR_VIEW, ROUND_VIEW = 0.55 + 0.3j, 0.75 + 0.75j
ENERGY_VIEW = 0.85  # of the fastest electron's energy
CUTOFFS = 2, 10  # times Up: of the direct electrons, and of the backscattered
TITLES = {"trajectories": "Photoelectrons", "quantum": "Quantum", "SFA": "No Coulomb force"}
AXES = Axis("k_z (a.u.)"), Axis("k_x (a.u.)")


@dataclass(frozen=True, eq=False)
class Detected:
    """One method's photoelectrons on their own grids. `angles` are the mean and the offset."""

    k: Array
    angle: Array
    density: Array
    spectrum: Array
    angular: Array
    angles: tuple[float, float] | None

    @classmethod
    def of(cls, electrons: Photoelectrons) -> "Detected":
        turns = electrons.system.emitter().laser.turns and electrons.map.any()
        angles = (electrons.mean_angle_deg(), electrons.offset_deg()) if turns else None
        curves = electrons.spectrum(), electrons.angular()
        return cls(electrons.k, electrons.angle, electrons.map, *curves, angles)

    @property
    def brightest(self) -> complex:
        """The momentum k_z + i k_x at which most electrons arrive, but for the slowest."""
        weights = self.density * (self.k * (self.k > BRIGHT_FROM))[:, None] ** 2
        row, column = np.unravel_index(weights.argmax(), weights.shape)
        return complex(self.k[row] * np.exp(1j * self.angle[column]))


@remembered
def detected(study: Settings) -> Detected:
    """Return what a study's own orbits give."""
    return Detected.of(TrajectorySolution(study).photoelectrons())


@lasting
def compared(method: object, whole_atom: bool) -> Detected:
    """Return what the solver or the SFA gives."""
    return Detected.of(quietly(method, whole_atom))


def each_method(scene: Scene) -> dict[str, Detected]:
    """Return what each of a scene's methods gives."""
    others = {name: m for name, m in scene.methods.items() if name != "trajectories"}
    found = {name: compared(method, scene.study.whole_atom) for name, method in others.items()}
    return {"trajectories": detected(scene.study)} | found


def unselected(study: Settings) -> Detected:
    """Return what all orbits give. It sets the scales, which so stand still while one selects."""
    if not study.system.axial or FromOrbits(study, study.whole_atom).counted.all():
        return detected(study)
    return _everything(
        Settings(study.system, resolution=study.resolution, whole_atom=study.whole_atom)
    )


@remembered
def _everything(study: Settings) -> Detected:
    return Detected.of(Photoelectrons([(1.0, FromOrbits(study, study.whole_atom, automatic=True))]))


def detector(scene: Scene, method: str = "trajectories", mark: complex | None = None) -> Sketch:
    """Return one method's density over the plane of momenta, with a `mark` on one."""
    study, laser = scene.study, scene.system.emitter().laser
    found = detected(study) if method == "trajectories" else each_method(scene)[method]
    every = unselected(study)
    top = math.ceil(2 * math.log10(every.density[every.k > BRIGHT_FROM].max() or 1)) / 2
    scale = Scale("log₁₀ dP/d³k", colours.palette("inferno"), (top - SHOWN_DECADES, top))
    fastest = found.k[-1]
    whole = -fastest * (1 + 1j), fastest * (1 + 1j)
    narrow = drift_in(laser).roundness < 0.1 and not laser.angle
    corner = fastest * (LINEAR_VIEW if narrow else ROUND_VIEW)
    levels = np.fmax(decades(_in_pixels(found, laser.turns)), top - SHOWN_DECADES)

    layers, note = [], ""
    if found.angles and math.isfinite(found.angles[1]):
        mean, offset = found.angles
        note = f"offset {offset:z.1f}°".replace("-", "−")
        hand = np.array([0, fastest * np.exp(1j * math.radians(mean))])
        layers.append(
            Layer("mean", "line", hand, colours.ON_DARK, label="mean direction", size=1.0)
        )
    if mark is not None:
        layers.append(
            Layer("chosen", "points", np.array([mark]), colours.ON_DARK, size=9, style="ring")
        )
    title = TITLES[method] + whose(study) * (method == "trajectories")
    dark = Image(
        "dark", np.full((1, 1), scale.limits[0]), (DARK * whole[0], DARK * whole[1]), scale
    )
    images = [dark, Image("density", levels, whole, scale)]
    return Sketch(
        title,
        AXES,
        (-corner, corner),
        layers,
        images=images,
        scale=scale,
        note=note,
        square=True,
        whole=whole,
    )


def _in_pixels(found: Detected, turning: bool) -> Array:
    """Return the density on a square of momenta. A linear field's is mirrored in its axis."""
    from scipy.ndimage import gaussian_filter1d, map_coordinates

    k, angle = found.k, found.angle
    centres = k[-1] * (2 * (np.arange(PIXELS) + 0.5) / PIXELS - 1)
    momenta = (centres + 1j * centres[:, None]) * np.exp(-1j * angle[0])
    turn = np.angle(momenta) % (2 * np.pi) if turning else abs(np.angle(momenta))
    places = (abs(momenta) - k[0]) / (k[1] - k[0]), turn / (angle[1] - angle[0])
    # Rings that are finer than a pixel would make a moiré.
    density = gaussian_filter1d(found.density, k[-1] / PIXELS / (k[1] - k[0]), axis=0)
    return map_coordinates(np.hstack([density, density[:, :1]]), places, order=1)


def spectrum(scene: Scene) -> Sketch:
    """Return each method's dP/dE, with the classical cutoffs of a linear field."""
    laser, methods = scene.system.emitter().laser, each_method(scene)
    every = unselected(scene.study)
    top = math.ceil(math.log10(every.spectrum.max() or 1) + 0.1)
    box = complex(0, top - SPECTRUM_DECADES), complex(every.k[-1] ** 2 / 2 * ENERGY_VIEW, top)
    layers = [curve(name, xy(own.k**2 / 2, decades(own.spectrum))) for name, own in methods.items()]
    if not laser.turns:
        energies = np.multiply(CUTOFFS, laser.ponderomotive)
        lines, texts = joined(upright(e, box) for e in energies), [f"{n} Up" for n in CUTOFFS]
        layers += [
            Layer("cutoffs", "line", lines, colours.NEUTRAL, size=0.7, style="dotted"),
            Layer("names", "text", xy(energies, top), colours.NEUTRAL, size=8, texts=texts),
        ]
    axes = Axis("kinetic energy", quantity="energy"), Axis("log₁₀ dP/dE (a.u.)")
    return Sketch("Energy spectrum", axes, box, layers)


def directions(scene: Scene) -> Sketch:
    """Return each method's angular distribution."""
    methods = each_method(scene)
    layers = [curve(name, xy(np.degrees(own.angle), own.angular)) for name, own in methods.items()]
    angles = np.degrees(methods["trajectories"].angle)
    top = 1.08 * max(own.angular.max() for own in methods.values()) or 1.0
    unit = "dP/dΘ dk_y" if scene.system.emitter().laser.turns else "dP/dΩ"
    axes = Axis("angle from z towards x (°)"), Axis(f"{unit} (a.u.)")
    return Sketch(
        "Angular distribution", axes, (complex(angles[0]), complex(angles[-1], top)), layers
    )
