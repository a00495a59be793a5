import dataclasses
import pickle
import zlib

import numpy as np
import pytest

import rt_hetero as rh
from rt_hetero.contract.packed import packed


def walks(level=1.0, sd=0.1, dtype=np.float32):
    rng = np.random.default_rng(1)
    path = rng.normal(size=(4, 500, 1)) + 0.05 * rng.normal(size=(4, 500, 30)).cumsum(axis=2)
    return (level * np.exp(sd * path)).astype(dtype)


def reopened(draws):
    return dataclasses.replace(draws, content=draws.deflated(), is_deflated=True)


@pytest.mark.parametrize(
    "draws", [walks(), walks(1e7, 1e-4), walks(1e-200, 20, float), walks() - 1, walks()[..., 0]]
)
def test_no_draw_moves_by_more_than_half_a_step(draws):
    kept = reopened(packed(draws, 12))
    scale = np.log if draws.min() > 0 else np.asarray
    before, after = scale(draws.astype(float)), scale(np.asarray(kept, float))
    # A step comes from the quartiles of 400 draws, which are within a third of the whole's sd.
    assert (np.abs(after - before) < before.std(axis=(0, 1)) / 24 * 4 / 3 + 2e-6).all()
    assert len(kept.content) < draws.size


def test_a_coarse_grid_does_not_show_in_quantiles_or_probabilities():
    draws = walks()
    kept = np.asarray(packed(draws, 3))
    # Unshifted, a median could be out by a sixth of an sd, and a probability by 0.066.
    assert np.abs(np.median(kept, axis=(0, 1)) - np.median(draws, axis=(0, 1))).max() < 0.03 * 0.1
    assert np.abs((kept > 1).mean(axis=(0, 1)) - (draws > 1).mean(axis=(0, 1))).max() < 0.015


def test_changes_between_days_keep_their_spread():
    draws = walks()
    kept = np.asarray(packed(draws, 3, 3))
    np.testing.assert_allclose(np.diff(kept).std(axis=(0, 1)), np.diff(draws).std(axis=(0, 1)), rtol=0.03)


def test_outliers_survive_and_do_not_coarsen_the_rest():
    draws = walks()
    draws[0, 0, 5], draws[0, 5, 6] = 1e30, 1e-30
    np.testing.assert_allclose(reopened(packed(draws, 12)), draws, rtol=0.006)


def test_days_that_a_grid_would_harm_are_exact():
    draws = walks()
    draws[..., 0], draws[..., 1], draws[..., 2] = np.nan, 0, 7.3
    draws[1, 1, 3], draws[1, 1, 4] = np.nan, 0
    draws[..., 5] = np.minimum(draws[..., 5], 1)
    kept = np.asarray(reopened(packed(draws, 3)))
    np.testing.assert_array_equal(kept[..., :6], draws[..., :6])
    assert (kept[..., 6:].max(axis=(0, 1)) <= draws[..., 6:].max(axis=(0, 1))).all()


@pytest.mark.parametrize("shape", [(1, 1), (1, 2), (1, 1, 1), (1, 2, 1), (2, 3, 9)])
def test_few_draws(shape):
    draws = np.random.default_rng(2).lognormal(size=shape)
    np.testing.assert_array_equal(reopened(packed(draws)), draws)
    np.testing.assert_allclose(reopened(packed(draws, 100, 3)), draws, rtol=0.02)


def test_constant_days_take_no_room():
    counts = np.tile(np.arange(90.0) + 2**40, (4, 500, 1))
    kept = reopened(packed(counts))
    np.testing.assert_array_equal(kept, counts)
    assert len(pickle.dumps(kept)) < 2000


def test_infinite_draws_are_left_for_validation():
    draws = walks()
    draws[0, 0, 0], draws[0, 1, 0] = np.inf, np.nan
    assert packed(draws, 3) is draws


def test_content_cannot_expand_beyond_its_shape():
    kept = reopened(packed(walks(), 3))
    bomb = zlib.compress(bytes(10**7))
    with pytest.raises(ValueError, match="shape states"):
        dataclasses.replace(kept, content=bomb, length=10**7)
    for change in ({"content": bomb}, {"content": kept.content[:-9]}, {"shape": (4, 499, 30)}):
        with pytest.raises(rh.InputError, match="damaged"):
            np.asarray(dataclasses.replace(kept, **change))
