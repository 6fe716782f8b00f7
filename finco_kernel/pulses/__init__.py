"""The laser pulse: its named shapes, its force at complex times, and measured ones from files.

`laser.py` is the face of it all. A named shape (`shapes.py`) or a measured envelope
(`envelope.py`, `colours.py`) becomes the `Force` of `force.py`, which the trajectories read.

A file is read in these steps, which `pulse_file.py` runs:

1. `text_table.py` finds the numbers in the text.
2. `headings.py` and `columns.py` give each column a role and a unit, of those in `quantities.py`.
3. `rows.py` puts the rows in order and on a linear scale.
4. `measured.py` turns an intensity and a phase into a field, with `background.py` and `phase.py`.
5. `fitting.py` fits a band-limited envelope to the field, and `components.py` to one that turns.

Each step writes what it assumed into the `Log` of `reading.py`.
"""
