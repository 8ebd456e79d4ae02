"""Campaigns of the configurations with further parts, and of those that run alone."""

import pytest
import xarray

import qa
from esm.model.configurations import KINDS
from tests.qa.planting import errors


@pytest.mark.parametrize(
    ("experiments", "message"),
    [
        ("esm-hist: {model: {configuration: coupled}}", "co2_emissions, which coupled would not feel"),
        ("historical: {forcing: {so2_emissions: {scale: 2}}}", "configuration: aerchem"),
        ("esm-piControl: {forcing: {co2: 560 ppm}}", "Change the emissions instead"),
        ("esm-hist: {forcing: {co2_emissions: 5 Gt/yr}}", "not a unit of fossil emissions"),
        (
            "historical: {model: {configuration: aerchem}, forcing: {aerosol: {scale: 0}}}",
            "so2_emissions, bc_emissions",
        ),
        ("piControl: {model: {configuration: greenland}}", "icesheet run of a year"),
        ("piControl: {model: {configuration: carbon, parameters: {plankton.acceleration: 5}}}", "no parameter"),
        ("abrupt-4xCO2: {initial: spun-up, model: {configuration: ocean}}", "would not feel its other forcing"),
        (
            "piControl: {}, a: {experiment_id: piControl, from: piControl, model: {configuration: ocean}},"
            "abrupt-4xCO2: {from: a, model: {configuration: ocean}}",
            "would not feel its other forcing",
        ),
        (
            "piControl: {}, a: {experiment_id: piControl, from: piControl, model: {configuration: ocean}},"
            "b: {experiment_id: piControl, from: a, model: {configuration: land-carbon}}",
            "vegetation or carbon run of a year",
        ),
        (
            "piControl: {model: {configuration: icesheet}},"
            "a: {experiment_id: piControl, from: piControl, members: 2, model: {configuration: greenland}}",
            "has no weather",
        ),
    ],
)
def test_what_would_have_no_effect_or_cannot_run_is_refused(bench, experiments, message):
    assert message in bench.refusal(f"experiments: {{{experiments}}}", model="")


def test_emissions_can_be_set_and_a_part_that_starts_cold_or_is_dropped_is_noted(bench):
    plan = bench.plan(
        """
        experiments:
          piControl: {length: 2y}
          esm-piControl: {from: piControl, length: 2y, forcing: {co2_emissions: -2 GtC/yr}}
          historical: {from: esm-piControl, model: {configuration: aerchem}, forcing: {so2_emissions: {scale: 2}}}
        """,
        model="",
    )
    assert [note.partition(":")[0] for note in plan["notes"]] == [
        "esm-piControl is carbon, and starts these cold, since its parent has none",
        "historical is aerchem, and starts these cold, since its parent has none",
        "historical is aerchem, and drops these of its parent",
    ]


@pytest.mark.slow
def test_each_part_writes_its_standard_set_and_passes_qa(bench):
    first = ", ".join(
        f"{name}: {{experiment_id: piControl, start: 1850-12-01, length: 1m, model: {{configuration: {name}}}}}"
        for name, kind in KINDS.items()
        if len(kind.parts) > 2
    )
    bench.write(f"experiments: {{{first}}}", "")
    bench.run()
    names = {path.name.partition("_")[0] for path in bench.dir.glob("output/**/*.nc")}
    assert names >= {"gpp", "treeFrac", "fgco2", "co2mass", "od550aer", "ch4global"}
    assert errors(bench.dir / "output") == set()


@pytest.mark.slow
def test_greenland_runs_alone_after_a_coupled_year_and_its_fluxes_add_up_to_its_mass(bench):
    bench.write(
        """
        output: {variables: [IyrGre.lim, IyrGre.tendacabf, IyrGre.tendlicalvf, IyrGre.tendlibmassbf, IyrGre.lithk]}
        experiments:
          piControl-spinup: {initial: spun-up, length: 1y, model: {configuration: icesheet}}
          piControl: {from: piControl-spinup, length: 4y, segment: 18m, model: {configuration: greenland}}
        """,
        "",
    )
    bench.run()

    def series(name):
        files = sorted(bench.dir.glob(f"output/**/{name}_*_piControl_*.nc"))
        return xarray.concat([xarray.load_dataset(file)[name] for file in files], "time").values.astype(float)

    gained = 365 * 86400 * sum(map(series, ("tendacabf", "tendlicalvf", "tendlibmassbf")))
    assert series("lim")[-1] - series("lim")[0] == pytest.approx(gained[1:].sum(), abs=1e12)
    assert 1e14 < 365 * 86400 * -series("tendlicalvf").mean() < 1e15
    found = qa.evaluate(bench.dir, only=["greenland"], experiment="piControl")["experiments"][0]["quantities"]
    assert found["ice_sheet_volume"]["value"] == pytest.approx(2.9, abs=0.1)
