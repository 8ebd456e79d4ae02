"""What the air carries, and how each kind is removed. Round values, in the range of AeroCom (Textor et al. 2006)."""

from typing import NamedTuple

AIR_MOLAR_MASS = 28.964  # g mol-1


class Species(NamedTuple):
    name: str
    doc: str
    molar_mass: float = AIR_MOLAR_MASS  # of what its mass counts
    land_deposition: float = 0.0  # m s-1
    sea_deposition: float = 0.0
    settling: float = 0.0  # m s-1
    solubility: float = 0.0  # the share that a cloud takes up
    washout: float = 0.0  # m2 kg-1, by precipitation from above


CARBON_DIOXIDE = Species("carbon_dioxide", "Carbon in CO2.", 12.011)
REACTIVE = (
    Species("sulphur_dioxide", "SO2.", 64.06, 3e-3, 5e-3, solubility=0.15, washout=0.02),
    Species("sulphate", "SO4.", 96.06, 1.5e-3, 5e-4, solubility=0.9, washout=0.01),
    Species("black_carbon", "Soot.", AIR_MOLAR_MASS, 1.5e-3, 5e-4, solubility=0.55, washout=0.01),
    Species("organic_aerosol", "Organic matter.", AIR_MOLAR_MASS, 1.5e-3, 5e-4, solubility=0.7, washout=0.01),
    Species("dust", "Mineral dust.", AIR_MOLAR_MASS, 3e-3, 2e-3, settling=2e-3, solubility=0.4, washout=0.15),
    Species("sea_salt", "Dry sea salt.", AIR_MOLAR_MASS, 5e-3, 4e-3, settling=3e-3, solubility=1.0, washout=0.3),
    Species("methane", "CH4.", 16.04, land_deposition=6e-6),
    Species("carbon_monoxide", "CO.", 28.01, land_deposition=2e-4),
    Species("nitrogen_oxides", "NOx, as NO2.", 46.01, 1e-3, 1e-4),
    Species("trace_ozone", "O3.", 48.0, 3.5e-3, 4e-4),
)  # fmt: skip
SO2, SULPHATE, SOOT, ORGANIC, DUST, SALT, METHANE, MONOXIDE, NOX, OZONE = range(len(REACTIVE))
