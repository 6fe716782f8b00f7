"""The two methods to compare the trajectories with. A trajectory result never reads either.

- `solver` solves the Schrödinger equation on a grid. `atom_grid`, `wave_grid` and `model_grid`
  choose the grid for the 1D atom, a real atom and a model. `evolution` steps through the pulse,
  with the steps of `stepper` on a line and of `waves` in three dimensions. `turning` does both for
  a field that turns.
- `lewenstein` is the strong-field approximation. `lewenstein_plane` has its integral for a field
  that turns, and `saddles` has its saddle points.

For a real atom, both take the potential and its orbital from `atoms`, as the trajectories do.
"""
