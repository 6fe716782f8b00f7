"""Photoelectrons: what the orbits give after the pulse. See docs/method/electrons.md."""
