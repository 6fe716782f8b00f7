"""Trajectories in −1/q − f(t) q, in Levi-Civita's regularised variables."""
