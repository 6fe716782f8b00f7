"""The trajectories that tunnel out at a crest of the force, and come back to the nucleus."""
