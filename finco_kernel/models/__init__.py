"""Systems given as formulas: any analytic potential, with any analytic initial state."""
