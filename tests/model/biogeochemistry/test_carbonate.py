"""The carbonate system and the gases' solubility, against PyCO2SYS and TEOS-10."""

import gsw
import numpy as np
import PyCO2SYS
import pytest

from esm.model.biogeochemistry import carbonate
from esm.model.biogeochemistry.gas_exchange import PER_KILOGRAM, saturated_oxygen
from esm.model.kernels import WIDTH, read, write
from esm.model.kernels.compiler import compiled


def solve(given, found):
    for start in range(0, given.shape[1], WIDTH):
        carbon, k = (
            read(given, (0, start), WIDTH),
            carbonate.constants(read(given, (2, start), WIDTH), read(given, (3, start), WIDTH)),
        )
        acid = carbonate.hydrogen(carbon, read(given, (1, start), WIDTH), k)
        dissolved, ion = carbonate.species(carbon, acid, k)
        write(found, (0, start), acid)
        write(found, (1, start), dissolved / (k.solubility * carbonate.FUGACITY))
        write(found, (2, start), ion)


def test_the_compiled_solver_agrees_with_pyco2sys_from_an_ice_age_to_a_hothouse():
    random = np.random.default_rng(0)
    salinity, celsius = random.uniform(20, 42, 512), random.uniform(-2, 36, 512)
    alkalinity = 66 * salinity * random.uniform(0.9, 1.1, 512)
    given = np.array([alkalinity * random.uniform(0.75, 1.05, 512), alkalinity, celsius, salinity], np.float32)
    found = np.zeros((3, 512), np.float32)
    compiled(solve, given, found)(given, found)
    theirs = PyCO2SYS.sys(
        given[0], given[1], 2, 1, temperature=given[2], salinity=given[3], opt_k_carbonic=10, opt_total_borate=1
    )
    assert theirs["pCO2"].min() < 180 and theirs["pCO2"].max() > 4000
    np.testing.assert_allclose(6 - np.log10(found[0]), theirs["pH_total"], atol=0.001)
    np.testing.assert_allclose(found[1], theirs["pCO2"], rtol=0.003)
    np.testing.assert_allclose(found[2], theirs["carbonate"], rtol=0.003)


@pytest.mark.parametrize(("celsius", "salinity"), [(-1.5, 33.0), (10.0, 35.0), (30.0, 37.0)])
def test_the_solubility_of_oxygen(celsius, salinity):
    assert PER_KILOGRAM * saturated_oxygen(celsius, salinity) == pytest.approx(
        gsw.O2sol_SP_pt(salinity, celsius), rel=1e-3
    )
