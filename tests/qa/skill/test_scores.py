"""Against xskillscore, and against statistics whose answers are known."""

import numpy as np
import pytest
import xarray
import xskillscore
from scipy import stats

from qa.skill import scores
from qa.skill.scores import Moments, Significance


def test_scores_agree_with_xskillscore_and_the_false_discovery_rate_with_scipy():
    random = np.random.default_rng(0)
    observed = xarray.DataArray(random.normal(size=(20, 50)), dims=("start", "cell"))
    forecast = 0.7 * observed + 3 + random.normal(size=observed.shape)
    moments, area = Moments.of(forecast.values, observed.values), random.uniform(size=50)
    np.testing.assert_allclose(moments.correlation, xskillscore.pearson_r(forecast, observed, "start"))
    ours, theirs = forecast - forecast.mean("start"), observed - observed.mean("start")
    skill = 1 - xskillscore.mse(ours, theirs, "start") / xskillscore.mse(0 * ours, theirs, "start")
    np.testing.assert_allclose(moments.square_skill, skill)
    pooled = xskillscore.pearson_r(ours, theirs, ["start", "cell"], weights=0 * ours + area)
    assert moments.pooled(area).correlation == pytest.approx(float(pooled))
    p = xarray.DataArray(random.uniform(size=200) ** 1.6, dims="cell")
    rejected = stats.false_discovery_control(p) <= 0.2
    assert 0 < scores.field_threshold(p.values) == float(p[rejected].max()) < 0.1


def test_a_draw_is_the_score_of_its_starts_and_members():
    random = np.random.default_rng(1)
    picks = scores.block_draws(12, 5, 300, random)
    assert (np.diff(picks)[:, [0, 1, 2, 3, 5, 6, 7, 8, 10]] == 1).all()
    assert set(picks[:, 0]) == set(range(8))
    members, observed = random.normal(size=(12, 1, 3)), random.normal(size=(12, 3))
    expected = np.corrcoef(members[picks[40], 0, 2], observed[picks[40], 2])[0, 1]
    assert scores.bootstrap(members, observed, picks, random).correlation[40, 2] == pytest.approx(expected)
    two = np.concatenate([members, -3 * members], axis=1)
    assert set(np.round(scores.bootstrap(two, members[:, 0], picks, random).correlation.ravel(), 6)) == {-1, 1}


def test_noise_is_rarely_significant_and_skill_mostly_is():
    random = np.random.default_rng(2)
    observed = random.normal(size=(50, 400))
    found = []
    for signal in (0.0, 0.25):
        members = signal * observed[:, None] + random.normal(size=(50, 10, 400))
        drawn = scores.bootstrap(members, observed, scores.block_draws(50, 5, 500, random), random)
        found.append(Significance.of(Moments.of(members.mean(axis=1), observed).correlation, drawn.correlation))
    assert (found[0].p < 0.1).mean() < 0.2
    assert found[0].of_field.mean() < 0.02
    assert (found[1].of_field.mean() > 0.95, found[1].threshold <= 0.1) == (True, True)
