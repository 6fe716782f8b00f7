"""From one atom to the spectrometer: the far field of a gas in a focus.

docs/method/gas.md has the equations. The files, in the order of the calculation:

    pulse.py       the laser's envelopes in time
    response.py    what the gas asks of one atom, which atoms.py answers by three methods
    ladder.py      the intensities at which atoms are computed, and their rate of ionisation
    table.py       a(t) between those intensities
    optics.py      the refractive index and the absorption
    grids.py       the slices along the gas and the radii across it, for hankel.py
    beam.py        the laser on its way through the gas
    source.py      what the atoms emit in that laser
    harmonics.py   the sum over all atoms
    light.py       what is measured, with origin.py, refocusing.py, notes.py and dataset.py
"""
