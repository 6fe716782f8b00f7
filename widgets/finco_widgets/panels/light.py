"""The light against time: the upper plots of the view "Light"."""

from .spectrum import SpectrumPanel


class ArchesPanel(SpectrumPanel):
    """It opens on the time-frequency picture."""

    name, first = "arches", "time-frequency"
    views = ("Light",)
    turn = 1


class SignalPanel(SpectrumPanel):
    """It opens on the table of returns."""

    name, first = "signal", "energy"
    views = ("Light",)
    turn = 1
