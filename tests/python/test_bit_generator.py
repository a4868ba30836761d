import copy
import pickle

import numpy as np
import pytest
import stochata as st


@pytest.mark.parametrize("name", sorted(set(st.generators()) - {"lcg", "lehmer"}))
def test_it_gives_the_stream_of_the_program(stochata, name):
    words = stochata("rng", "stream", name, "--seed", 7, "--count", 3000, "--format", "hex").stdout.split()
    assert list(st.BitGenerator(name, 7).random_raw(3000)) == [int(word, 16) for word in words]


def test_the_twister_is_numpys():
    theirs = np.random.RandomState(5).randint(2**32, size=1000, dtype=np.uint32)
    np.testing.assert_equal(st.BitGenerator("mt19937", 5).random_raw(1000), theirs)


@pytest.mark.parametrize("name", ["philox4x32", "pcg64", "lehmer"])
def test_its_doubles_are_uniform(name):
    """A 31-bit output taken for a word would have a mean of 0.25."""
    assert np.random.Generator(st.BitGenerator(name, 1)).random(100_000).mean() == pytest.approx(
        0.5, abs=4 * (12 * 100_000) ** -0.5
    )


def test_it_can_be_saved_restored_and_spawned():
    generator = np.random.Generator(st.BitGenerator("xoroshiro128aox", 3))
    generator.random(777)
    state, copies = generator.bit_generator.state, [pickle.loads(pickle.dumps(generator)), copy.deepcopy(generator)]
    expected = generator.random(5)
    generator.bit_generator.state = state
    for each in (generator, *copies):
        np.testing.assert_equal(each.random(5), expected)
    children = generator.bit_generator.spawn(3)
    assert len({child.random_raw() for child in children}) == 3
    assert pickle.loads(pickle.dumps(children[0])).spawn(1)[0].random_raw() == children[0].spawn(1)[0].random_raw()
    if hasattr(generator, "spawn"):  # from NumPy 1.25 on
        assert len({child.random() for child in generator.spawn(3)}) == 3


def test_a_released_pickle_loads():
    class Stored:
        def __reduce__(self):
            state = {"bit_generator": "pcg32", "seed": 3, "position": 5}
            return st._random._started, (("pcg32", np.random.SeedSequence(3)),), state

    assert pickle.loads(pickle.dumps(Stored())).random_raw() == st.BitGenerator("pcg32", 3).random_raw(6)[-1]
