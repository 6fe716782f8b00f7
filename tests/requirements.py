"""The largest errors that the project accepts, whatever it measures today.

These are decisions, and no record of a run. One is loosened only in a commit of its own, which says
why. Today's values are snapshots, and stand apart in data/snapshots.json.
"""

LARGEST = {
    # Against the references. A plateau's error is in decades, and the others are relative.
    "paper: ground state": 0.10,
    "paper: wavefunction": 0.15,
    "paper: plateau": 0.13,
    "1D atom: plateau": 0.11,
    "1D atom: wavefunction": 0.21,
    "real atom: plateau": 0.08,
    "real atom: waveform": 0.21,
    "real atom: ionised": 0.08,
    "turning: plateau": 0.08,
    "turning: waveform": 0.21,
    "electrons: map in a short pulse": 0.3,
    "electrons: map in a long pulse": 0.45,
    "electrons: map in a field that turns": 0.2,
    "electrons: spectrum": 0.15,
    "electrons: plateau": 0.3,
    "electrons: angle in degrees": 0.5,
    "gas: decades from HarP": 0.32,  # a factor of 2.1
}
