"""Draw docs/img/scan.png: the spectrum against intensity."""

from pathlib import Path

import numpy as np

import finco_kernel as fk

laser = fk.Laser.from_lab(800, 1e14)
data = fk.scan(laser, intensity_w_cm2=np.linspace(4e13, 2e14, 65), progress=False)
print(f"Of {data.error.size} points, {int((data.error != '').sum())} failed")
fk.plot_scan(data).figure.savefig(Path(__file__).parents[1] / "img/scan.png", dpi=120)
