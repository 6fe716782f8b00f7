"""From one atom to the spectrometer: the far field of a gas in a focus.

docs/method/gas.md has the equations. The files, in the order of the calculation:

    pulse.py       the laser's envelopes in time
    response.py    what the gas asks of one atom, which atoms.py answers by three methods
    ladder.py      the intensities at which atoms are computed, and their rate of ionisation
    table.py       a(t) between those intensities
    optics.py      the refractive index and the absorption
    focus.py       the laser in vacuum, from a waist or from a lens
    propagation.py the laser on its way through the gas
    source.py      what the atoms emit in that laser
    survey.py      a first pass of the laser, from which grids.py chooses the slices and the radii
    experiment.py  all of those for one set-up
    harmonics.py   the sum over all atoms, with hankel.py
    light.py       what is asked of it: counts.py, inside.py, refocusing.py and fitting.py
    instrument.py  filters, openings and the resolution
    notes.py       its doubts
"""
