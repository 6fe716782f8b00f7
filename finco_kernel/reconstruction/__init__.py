"""From trajectories to a wavefunction: Ψ = ∫ d²label |ξ′|² K g / 4πγ.

The steps for one process at one time are these:

1. `sampling.py` lays a mesh over its regions, from the trajectories of `sampler.py`. The cells are
   those of `mesh.py`, and `patches.py` interpolates inside them.
2. `treatment.py` finds the caustics, and removes what diverges (`stokes.py`, `divergence.py`).
3. `packet.py` takes the integral, with the signs of `signs.py`, and `gaussians.py` sums it.

`chart.py` and `outline.py` map the label plane, for choosing regions.

Seen as a landscape over the label plane, ln |K| is a trajectory's *height*. What contributes lies
on *ridges* or *hills*, whose tops are *summits*. A process's *ceiling* is about its largest true
height, and what lies below the *floor* is too faint to matter.
"""
