"""The Schrödinger equation on a grid, to compare with. It shares no physics with trajectories."""
