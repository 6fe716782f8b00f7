"""Trajectories in a field that turns in a plane. See docs/method/turning.md."""
