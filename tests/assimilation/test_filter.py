import numpy as np
import pytest

from esm.assimilation import filter as kalman


def test_the_mean_is_the_kalman_filters_and_the_spread_takes_half_its_gain():
    random = np.random.default_rng(1)
    members = random.normal(size=(6, 6)) @ random.normal(size=(6, 15))
    operator, variance, observed = random.normal(size=(4, 6)), random.uniform(0.5, 2, 4), random.normal(size=4)
    updated = members + kalman.increments(members, kalman.weigh(operator @ members, observed, variance))
    covariance, mean = np.cov(members), members.mean(axis=1)
    gain = covariance @ operator.T @ np.linalg.inv(operator @ covariance @ operator.T + np.diag(variance))
    np.testing.assert_allclose(updated.mean(axis=1), mean + gain @ (observed - operator @ mean), atol=1e-12)
    anomalies = members - mean[:, None]
    halved = anomalies - 0.5 * gain @ operator @ anomalies
    np.testing.assert_allclose(updated - updated.mean(axis=1, keepdims=True), halved, atol=1e-12)


def test_moderation_spares_the_spread_and_leaves_the_mean():
    members = np.random.default_rng(2).normal(size=(1, 30))
    evidence = kalman.weigh(members, np.array([1.0]), np.array([0.25]))
    plain, moderated = (members + kalman.increments(members, evidence, factor) for factor in (1, 4))
    variance = members.var(ddof=1)
    assert moderated.mean() == pytest.approx(plain.mean())
    assert moderated.std() / members.std() == pytest.approx(1 - 0.5 * variance / (variance + 1.0))


def lorenz_96(state, dt=0.05):
    def rate(x):
        return (np.roll(x, -1, 0) - np.roll(x, 2, 0)) * np.roll(x, 1, 0) - x + 8

    first = rate(state)
    second = rate(state + 0.5 * dt * first)
    third = rate(state + 0.5 * dt * second)
    return state + dt / 6 * (first + 2 * second + 2 * third + rate(state + dt * third))


@pytest.mark.parametrize(("size", "reach"), [(40, None), (10, 20)])
def test_lorenz_96_is_tracked(size, reach):
    """The set-up of Sakov and Oke (2008), who reach 0.18; and a small ensemble, which needs the local analysis."""
    random = np.random.default_rng(3)
    truth = random.normal(size=(40, 1))
    for _ in range(300):
        truth = lorenz_96(truth)
    members, errors = truth + random.normal(size=(40, size)), []
    apart = abs((np.arange(40)[:, None] - np.arange(40) + 20) % 40 - 20)
    for _ in range(1200):
        truth, members = lorenz_96(truth), lorenz_96(members)
        members += (0.03 if reach else 0.01) * (members - members.mean(axis=1, keepdims=True))
        observed = truth[:, 0] + random.normal(size=40)
        if reach:
            each = kalman.weigh(members[:, None], observed[:, None], np.ones((40, 1)))
            evidence = kalman.Evidence(*(np.tensordot(kalman.taper(apart / reach), part, 1) for part in each))
            members = members + kalman.increments(members[:, None], evidence)[:, 0]
        else:
            members = members + kalman.increments(members, kalman.weigh(members, observed, np.ones(40)))
        errors.append(np.sqrt(np.mean((members.mean(axis=1) - truth[:, 0]) ** 2)))
    print(f"RMSE {np.mean(errors[200:]):.3f}")
    assert np.mean(errors[200:]) < 0.25


def test_an_outlier_moves_the_mean_by_two_spreads_at_most():
    members = np.random.default_rng(4).normal(size=(1, 20))
    for observed, least in ((1e3, 1.9), (-8.0, 1.5)):
        variance = kalman.screened(np.array([0.01]), members, np.array([observed]))
        step = kalman.increments(members, kalman.weigh(members, np.array([observed]), variance)).mean()
        assert least < abs(step) / members.std(ddof=1) <= 2
    assert kalman.screened(np.array([0.5]), members, members.mean(axis=1)) == pytest.approx(0.5)


def test_the_taper_and_the_radius_have_the_published_values():
    np.testing.assert_allclose(kalman.taper(np.array([0, 0.25, 0.5, 1, 3])), [1, 0.684896, 5 / 24, 0, 0], atol=1e-6)
    assert (kalman.radius(0), kalman.radius(-40)) == pytest.approx((1500e3, 2300e3), rel=2e-3)
    assert kalman.radius(80) < 1500e3
