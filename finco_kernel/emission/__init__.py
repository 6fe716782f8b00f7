"""From the wave at the nucleus to a(t) and the harmonic spectrum."""
