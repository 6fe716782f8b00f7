"""The one-dimensional Coulomb atom in a laser field, in regularised variables."""
