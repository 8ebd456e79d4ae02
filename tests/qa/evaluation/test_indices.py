import numpy as np
import pytest
from pytest import approx

from qa.evaluation import observations
from qa.evaluation.ensembles import Choice
from qa.evaluation.results import Scores
from qa.evaluation.run import diagnose
from qa.evaluation.selection import find_ensembles
from tests.qa.evaluation.synthetic import LEVELS, Globe, Member, write_earthlike

# What ECmean 0.2.2 computes for these files, through benchmarks/ecmean_peer.py: the year's global index, and that of
# the northern winter.
ECMEAN = {
    "tas": (133.945, 54.198),
    "psl": (99.544, 35.251),
    "net_sfc": (6.740, 9.114),
    "tauu": (83.586, 7.311),
    "tauv": (22.128, 4.948),
    "ta": (1176.000, 157.138),
    "ua": (150.595, 8.681),
    "va": (90.932, 20.402),
    "hus": (264.580, 1189.010),
    "tos": (274.550, 666.728),
    "sos": (75.661, 162.052),
    "siconc": (422.541, 7899.494),
}


@pytest.mark.parametrize("era", ["CMIP6", "CMIP7"])
def test_the_indices_are_ecmeans(tmp_path, era, monkeypatch):
    monkeypatch.setattr(observations, "find_spec", lambda name: None)
    write_earthlike(Member(tmp_path, years=1, era=era))
    (ensemble,) = find_ensembles([tmp_path], Choice(), cache=False)
    evaluation = diagnose([ensemble], ["indices"])
    found = evaluation.quantities(ensemble)
    (scores,) = (item for item in evaluation.items[ensemble]["indices"] if isinstance(item, Scores))
    winter = scores.ratios[:, scores.columns.index("DJF north")]
    for ratio, (name, known) in zip(winter[:-1], ECMEAN.items(), strict=True):
        ours = (found[f"{name}_index"].value, ratio * observations.cmip6_index(name, "DJF", "North Midlat"))
        assert ours == approx(known, rel=0.003), name
    assert found["tas_index"].reference.value == 29.705
    ratios = [known[0] / observations.cmip6_index(name, "ALL", "Global") for name, known in ECMEAN.items()]
    assert found["relative_index"].value == approx(np.mean(ratios), rel=0.003)
    assert "ecmean==0.2.2" in evaluation.missing(ensemble, "indices")[0].reason


def test_two_standard_deviations_from_the_observations_give_four(tmp_path, measure):
    observed = observations.climatology("ta")
    field = (observed.mean[0] + 2 * np.sqrt(observed.variance[0]))[:, :, None]
    Member(tmp_path, years=1, globe=Globe(tuple(range(-90, 91)), 4)).write("Amon.ta", field, levels=LEVELS[:17])
    assert measure("indices")["ta_index"] == approx(4, rel=1e-3)
