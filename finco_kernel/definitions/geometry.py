"""The space that a system lives in, and the conventions that follow from it."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Geometry:
    """What differs between a line, a half-line, and the axis of an atom in three dimensions.

    - `coordinate`: the symbol of the position.
    - `wall`: whether Ψ(0) = 0, so that trajectories give Ψ(x) − Ψ(−x).
    - `signs`: the half-lines whose returns make one a(t), as multiples of the side asked for.
    - `full_wave`: whether trajectories give Ψ in all of space. If not, they lack it beside the
      nucleus, so a(t) must come from the flux, and the returns that pass there make a glory.
    - `turning`: whether the force turns in a plane. Then a(t) has two components, and there is no
      Ψ, as only the trajectories that return are followed.
    - `in_nature`: whether such atoms exist, so that `whole_atom` means something.
    - `decades`: of |Ψ|² that a picture needs, below what one period ionises.
    - `form`, `units`: the usual form of a(t), and the usual units of a picture.
    """

    dimensions: int
    coordinate: str = "x"
    wall: bool = False
    signs: tuple[int, ...] = (1,)
    full_wave: bool = True
    in_nature: bool = False
    decades: float = 2.8
    form: str = "gradient"
    units: str = "atomic"
    turning: bool = False

    @property
    def two_sided(self) -> bool:
        """Whether one a(t) holds both sides already, so that none is left to add."""
        return len(self.signs) == 2 or self.turning

    @property
    def psi_unit(self) -> str:
        """The unit of the wavefunction."""
        return f"bohr^-{self.dimensions}/2"


LINE = Geometry(1)
HALF_LINE = Geometry(1, wall=True)
AXIS = Geometry(
    dimensions=3,
    coordinate="z",
    signs=(1, -1),
    full_wave=False,
    in_nature=True,
    decades=5.6,
    form="acceleration",
    units="laboratory",
)
PLANE = replace(AXIS, signs=(1,), turning=True)
