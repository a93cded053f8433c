import numpy as np
from pytest import approx
from scipy import optimize, special

from sapstats.methods.missing.categories import draw_categories


def chains(count, n=80):
    rng = np.random.default_rng(1)
    x = np.concatenate([np.ones((count, n, 1)), rng.normal(size=(count, n, 2))], axis=2)
    return x, rng.choice([0.0, 2.0, 5.0], n, p=[0.5, 0.3, 0.2])


def generators(*seeds):
    return [np.random.default_rng(seed) for seed in seeds]


def test_each_chain_reaches_its_own_mode_from_near_or_far():
    x, y = chains(3)

    def loss(flat, own):
        # With an effect for each level, of variance SD²/2, every contrast has the prior's SD.
        effects = np.vstack([np.zeros(3), flat.reshape(2, 3)])
        chances = special.log_softmax(own @ effects.T, axis=1)[y[:, None] == [0, 2, 5]]
        return np.sum(((effects - effects.mean(axis=0)) / [10, 2.5, 2.5]) ** 2) - chances.sum()

    start = np.array([[0.0] * 6, [12.0, -9, 9, -12, 9, 9], [1.0] * 6])
    _, modes = draw_categories(x, y, x[:, :4], generators(1, 2, 3), start)
    for own, mode in zip(x, modes, strict=True):
        assert mode == approx(optimize.minimize(loss, np.zeros(6), args=(own,)).x, abs=2e-3)


def test_a_chain_draws_the_same_alone_as_with_others():
    x, y = chains(3)
    together, _ = draw_categories(x, y, x[:, :40], generators(1, 2, 3), None)
    alone, _ = draw_categories(x[1:2], y, x[1:2, :40], generators(2), None)
    assert together[1].tolist() == alone[0].tolist() != together[0].tolist()
