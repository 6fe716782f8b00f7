"""Draw each lesson's diagram into it, and run the notebooks for their still pictures.

Give a lesson's number, or another notebook's name, to do that one alone.
"""

import base64
import io
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import nbformat
import numpy as np
from matplotlib.figure import Figure
from matplotlib.text import Text
from nbclient import NotebookClient
from PIL import Image

import finco_kernel as fk
from finco_kernel.pictures import catalogue, electrons
from finco_kernel.pictures.colours import NEUTRAL, PROCESSES, QUANTUM, SFA, SHEETS, TRAJECTORIES
from finco_kernel.pictures.scene import Scene
from finco_kernel.pictures.units import UNITS
from finco_kernel.reconstruction.gaussians import gaussian
from finco_kernel.rendering import printing

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
COLOURS = 128
DPI, PAGE_PX, LEAST_PX = 110, 1200, 16


def row(count, width=3.7):
    figure = Figure((width * count, 3.0), layout="constrained")
    return figure, np.atleast_1d(figure.subplots(1, count))


def three_steps():
    scene = Scene(fk.Study.automatic(fk.Laser.from_lab(800, 5e13, cycles=2)))
    figure, axes = row(3)
    for ax, t in zip(axes, (22, 82, 108), strict=True):
        sketch = catalogue.in_units(catalogue.films(scene)["picture"](t), UNITS["laboratory"])
        layers = [replace(layer, label="") for layer in sketch.layers if layer.name != "step"]
        printing.draw(ax, replace(sketch, title=sketch.layer("step").texts[0], layers=layers))
    return figure


def gaussians():
    study, (figure, (start, orbits, end)) = fk.preset("harmonic"), row(3)
    x, gamma = np.linspace(-5, 5, 400), study.gamma
    for label, colour in zip((2, 2.3 + 0.5j, 1.6 - 0.6j), PROCESSES, strict=False):
        path, last = (
            study.system.trace(label, fk.Route(), 2),
            fk.propagate(label, fk.Route(), 2, system=study.system),
        )
        start.plot(np.real(label), np.imag(label), "o", color=colour)
        orbits.plot(path.q.real, path.q.imag, color=colour)
        orbits.plot(path.q.real[:1], path.q.imag[:1], "o", color=colour)
        part = last.overlap(gamma) * gaussian(x, 2 * gamma * last.q - 1j * last.p, gamma)
        end.fill_between(x, abs(part), color=colour, alpha=0.5, lw=0)
    end.plot(x, abs(study.run().psi(x, 2)), color=TRAJECTORIES)
    start.set(title="Three labels", xlabel="Re q₀", ylabel="Im q₀", xlim=(0.5, 3.5), ylim=(-1, 1))
    orbits.set(title="Their orbits", xlabel="Re q", ylabel="Im q")
    end.set(title="Their |K g|, and |Ψ| from all labels", xlabel="x")
    return figure


def sectors():
    figure, (ax,) = row(1, 6.0)
    names = "removed", "fades in", "kept", "kept", "kept", "fades in"
    for k, name in enumerate(names):
        arc = np.exp(1j * np.pi / 3 * (k + np.linspace(-0.5, 0.5, 20)))
        look = {"removed": (QUANTUM, 0.5), "fades in": (TRAJECTORIES, 0.15)}
        colour, alpha = look.get(name, (TRAJECTORIES, 0.35))
        ax.fill(np.r_[0, arc.real], np.r_[0, arc.imag], color=colour, alpha=alpha, lw=0)
        ray = np.exp(1j * np.pi / 3 * k)
        ax.plot([0, ray.real], [0, ray.imag], "k", lw=0.8)
        text = f"F {'<' if k % 2 else '>'} 0: {name}"
        ax.text(1.08 * ray.real, 1.1 * ray.imag, text, ha="left" if ray.real > 0 else "right")
    ax.plot(0, 0, "k*", ms=14)
    ax.set(aspect=1, xlim=(-2.2, 2.2), ylim=(-1.15, 1.2), title="Labels round a caustic ★")
    ax.axis("off")
    return figure


def contours():
    figure, (plain, unfolded) = row(2, 4.4)
    share = np.linspace(0, 1, 300)
    for turns, colour, name in (0, TRAJECTORIES, "passes"), (1, QUANTUM, "loops"):
        angle = np.pi * (1 + 2 * turns) * share
        radius = 1 - (0.25 + 0.45 * turns) * np.sin(np.pi * share) ** 0.5
        for ax, z in (
            (plain, -radius * np.exp(1j * angle)),
            (
                unfolded,
                -(radius ** (1 / 3)) * np.exp(1j * angle / 3),
            ),
        ):
            ax.plot(z.real, z.imag, color=colour, label=name)
            ax.plot(z.real[-1], z.imag[-1], ">", color=colour)
    for k, colour in enumerate(SHEETS[:3]):
        arc = -1.3 * np.exp(2j * np.pi / 3 * (k - 0.25 + share))
        unfolded.fill(np.r_[0, arc.real], np.r_[0, arc.imag], color=colour, alpha=0.3, lw=0)
        unfolded.text(0.4 * arc[150].real, 0.4 * arc[150].imag, f"sheet {k}", ha="center", size=9)
    for ax, name in (plain, "t"), (unfolded, "τ"):
        ax.plot(0, 0, "ko")
        ax.set(aspect=1, xlim=(-1.8, 1.8), ylim=(-1.35, 1.35), xticks=[], yticks=[])
        ax.set(xlabel=f"Re {name}", ylabel=f"Im {name}")
    plain.set_title("In t, both end at the same time…")
    unfolded.set_title("…but on different sheets")
    plain.legend(loc="upper left", frameon=False)
    return figure


def ground_state():
    study = fk.preset("paper-ground-state")
    return study.run().figure(
        "time", "orbit", "wavefunction", quantum=fk.solve_quantum(study.system)
    )


def stages():
    figure, (ax,) = row(1, 8.0)
    path = fk.preset("paper-hhg").system.trace(3.3 + 3.3j, fk.Route(3, 1), 110)
    for stage, style in enumerate(("-", "--", ":")):
        t = path.t[path.stage == stage]
        ax.plot(t.real, t.imag, style, color=TRAJECTORIES)
    times = np.array([s.time for s in path.singularities if s.looped])
    ax.plot(times.real, times.imag, "o", color=QUANTUM, ms=4)
    texts = {
        -6 + 10j: "bound",
        30 + 7j: "tunnelling",
        45 + 1j: "flight",
        times[-1] + 2j: "recollision",
    }
    for z, text in texts.items():
        ax.text(z.real, z.imag, text, size=11)
    ax.axhline(0, color=NEUTRAL, lw=0.5)
    ax.set(xlabel="Re t (a.u.)", ylabel="Im t (a.u.)")
    return figure


def arches():
    laser = fk.Laser(0.0735, 0.0735)
    result = fk.Study.automatic(laser).run()
    return result.figure("time-frequency", "spectrum", quantum=fk.solve_quantum(laser))


def pulses():
    figure, axes = row(4, 2.8)
    shapes = {
        "cep = 0": {"envelope": "sin2", "cep": 0},
        "cep = 1.57": {"envelope": "sin2", "cep": 1.57},
        "gdd_fs2 = 6": {"envelope": "gaussian", "fwhm_fs": 3, "gdd_fs2": 6},
        "trapezoid": {"envelope": "trapezoid", "cycles": 6},
    }
    for ax, (title, shape) in zip(axes, shapes.items(), strict=True):
        laser = fk.Laser.from_lab(800, 1e14, **shape)
        t, intensity, _ = laser.profile()
        ax.plot(t / laser.period, laser(t) / laser.field, color=TRAJECTORIES)
        ax.plot(t / laser.period, np.sqrt(intensity / 1e14), "--", color=NEUTRAL)
        ax.set(title=title, xlabel="time (periods)", ylim=(-1.1, 1.1))
    axes[0].set_ylabel("force / F₀")
    return figure


def argon():
    study = fk.Study.automatic(fk.Laser.from_lab(1000, 2e14, envelope="sin2"), atom="Ar")
    figure, (power, timing) = row(2, 4.8)
    methods = study.run(), fk.solve_quantum(study.system), fk.solve_sfa(study.system)
    looks = ("trajectories", TRAJECTORIES), ("quantum", QUANTUM), ("SFA", SFA)
    for method, (name, colour) in zip(methods, looks, strict=True):
        spectrum = method.spectrum()
        power.semilogy(spectrum.energy_ev, spectrum.power, color=colour, lw=1, label=name)
        for kind in ("short", "long") if spectrum.timing else ():
            timing.plot(spectrum.emission_time(kind), spectrum.energy_ev, color=colour)
    power.set(xlim=(15, 90), ylim=(1e-6, 0.1), xlabel="photon energy (eV)", ylabel="power (a.u.)")
    power.annotate("Cooper minimum", (51, 4e-4), (40, 1e-2), arrowprops={"arrowstyle": "->"})
    power.legend(loc="upper right", fontsize=8)
    timing.set(xlabel="time of emission (a.u.)", ylabel="photon energy (eV)")
    return figure


def train():
    figure, (waves, flashes) = row(2, 4.8)
    t, orders = np.linspace(-0.15, 0.65, 2000), np.arange(21, 33, 2)
    for k, order in enumerate(orders):
        waves.plot(t, 0.4 * np.cos(2 * np.pi * order * t) + k, color=TRAJECTORIES, lw=0.8)
    waves.set(yticks=range(len(orders)), yticklabels=orders, ylabel="harmonic order")
    for chirp, colour, name in (0, TRAJECTORIES, "in step"), (0.06, QUANTUM, "chirped"):
        phases = chirp * (orders - orders.mean()) ** 2
        field = np.exp(1j * (phases - 2 * np.pi * orders * t[:, None])).mean(axis=1)
        flashes.plot(t, abs(field) ** 2, color=colour, label=name)
    flashes.set_ylabel("intensity of their sum")
    flashes.legend(loc="upper center")
    for ax in waves, flashes:
        ax.set_xlabel("time (periods of the laser)")
    return figure


def gas():
    figure, (angles, pressures) = row(2, 4.8)
    laser = fk.Laser.from_lab(800, 1.4e14, cycles=16, envelope="sin2")
    for position, colour, name in (-3, QUANTUM, "before"), (3, TRAJECTORIES, "after"):
        light = fk.far_field(laser, fk.Gas("Ar", 20, 2, position), 50)
        angle, image = light.image(np.linspace(-8, 8, 200))
        photons = image[:, abs(light.order - 17) < 1].sum(axis=1) * np.diff(light.energy_ev)[0]
        angles.semilogy(angle, photons, color=colour, label=f"{name} the focus")
    angles.set(xlabel="angle (mrad)", ylabel="photons per mrad², harmonic 17")
    mbar = np.geomspace(1, 160, 14)
    photons = [fk.far_field(laser, fk.Gas("Ar", p, 2, 3), 50).photons(21) for p in mbar]
    pressures.loglog(mbar, photons, ".-", color=TRAJECTORIES)
    pressures.loglog(mbar, photons[0] * mbar**2, ":", color=NEUTRAL, label="the square law")
    pressures.set(xlabel="pressure (mbar)", ylabel="photons, harmonic 21", ylim=(5e4, 1e8))
    for ax in angles, pressures:
        ax.legend(fontsize=8)
    return figure


def turning():
    figure, (yields, harmonics) = row(2, 4.8)
    ellipticities, above = np.linspace(0, 0.4, 9), []
    for ellipticity in ellipticities:
        laser = fk.Laser.from_lab(800, 1.2e14, cycles=4, envelope="sin2", ellipticity=ellipticity)
        spectrum = fk.Study.automatic(laser, atom="H").run().spectrum()
        above.append(spectrum.power[spectrum.energy_ev > 20].sum())
    yields.plot(ellipticities, np.divide(above, above[0]), ".-", color=TRAJECTORIES)
    yields.set(xlabel="ellipticity", ylabel="hydrogen's yield above 20 eV")
    clover = fk.Laser.from_lab(
        800, 1.5e14, cycles=12, envelope="sin2", ellipticity=1, second=1, second_ellipticity=-1
    )
    spectrum = fk.Study.automatic(clover, atom="Ne").run().spectrum()
    shown = (spectrum.order > 17) & (spectrum.order < 30)
    for sign, colour, name in (1, TRAJECTORIES, "as ω"), (-1, QUANTUM, "as 2ω"):
        power = spectrum.power * (1 + sign * spectrum.helicity) / 2
        harmonics.plot(spectrum.order[shown], power[shown], color=colour, label=f"turns {name}")
    harmonics.set(xlabel="harmonic order", ylabel="neon's power (a.u.)", xticks=range(18, 31, 3))
    harmonics.legend(fontsize=8)
    return figure


def detector(ax, title, study, method="trajectories"):
    scene = Scene(study, sfa=fk.solve_sfa(study.system))
    printing.draw(ax, replace(electrons.detector(scene, method), title=title))


def fringes():
    study, (figure, axes) = fk.preset("hydrogen-electrons"), row(3, 4.2)
    kinds = {
        "Direct": ["direct"],
        "Indirect and forward-scattered": ["indirect", "forward-scattered"],
        "All orbits": study.orbits,
    }
    for ax, (title, orbits) in zip(axes, kinds.items(), strict=True):
        detector(ax, title, study.replace(orbits=orbits))
    return figure


def attoclock():
    study, (figure, (ours, free, angles)) = fk.preset("helium-attoclock"), row(3, 4.0)
    detector(ours, "With the Coulomb force", study)
    detector(free, "Without it", study, "SFA")
    degrees = np.linspace(30, 150, 121)
    looks = (study.run(), TRAJECTORIES, "with"), (fk.solve_sfa(study.system), SFA, "without")
    for method, colour, name in looks:
        counts = method.photoelectrons().angular(np.radians(degrees))
        angles.plot(degrees, counts / counts.max(), color=colour, label=name)
    angles.axvline(90, color=NEUTRAL, lw=0.5)
    angles.set(xlabel="angle (°)", ylabel="electrons, over their peak")
    angles.legend(fontsize=8)
    return figure


DIAGRAMS = three_steps, gaussians, sectors, contours, ground_state
DIAGRAMS += stages, arches, pulses, argon, train, gas, turning, fringes, attoclock


def legible(figure):
    """Return a figure whose type has at least LEAST_PX, even if a lecture's page shrinks it."""
    shown_dpi = min(DPI, PAGE_PX / figure.get_figwidth())
    least = LEAST_PX * 72 / shown_dpi  # in points
    figure.draw_without_rendering()  # which makes the ticks
    for text in figure.findobj(Text):
        text.set_fontsize(max(text.get_fontsize(), least))
    return figure


def small(png):
    """Return a picture with few colours, as a notebook holds it."""
    image = Image.open(io.BytesIO(png)).convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
    image.save(file := io.BytesIO(), "png", optimize=True)
    return base64.b64encode(file.getvalue()).decode()


def renew(path):
    notebook = nbformat.read(path, as_version=4)
    if path.name[0].isdigit():
        diagram = legible(DIAGRAMS[int(path.name.split("-")[0])]())
        printing.save(diagram, file := io.BytesIO(), "png", DPI)
        notebook.cells[0].attachments = {"picture.png": {"image/png": small(file.getvalue())}}
    metadata = dict(notebook.metadata)
    with tempfile.TemporaryDirectory() as folder:
        place = {"metadata": {"path": folder}}
        NotebookClient(notebook, resources=place, record_timing=False).execute()
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.execution_count = None
            cell.outputs = [out for out in cell.outputs if out.get("name") != "stderr"]
            for data in (out.data for out in cell.outputs if "image/png" in out.get("data", {})):
                data["image/png"] = small(base64.b64decode(data["image/png"]))
    notebook.metadata = nbformat.from_dict(metadata)
    nbformat.write(notebook, path)
    print(path.name, f"{path.stat().st_size // 1000} kB", flush=True)


if __name__ == "__main__":
    for path in sorted(NOTEBOOKS.glob("*.ipynb")):
        if not sys.argv[1:] or path.stem.split("-")[0] in sys.argv[1:]:
            renew(path)
