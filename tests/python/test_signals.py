import io
import json
import subprocess
import sys
import threading
import tracemalloc

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.lib.stride_tricks import sliding_window_view

import biophase

NOISE = 10 * np.random.default_rng(18).normal(size=8 * 1024)


def program(*words):
    return subprocess.run(["biophase", *map(str, words)], check=True, capture_output=True, text=True).stdout


def printed(*words):
    table = pd.read_csv(io.StringIO(program(*words)), float_precision="round_trip")
    return table.fillna({"rejected": ""})


@pytest.fixture(scope="module")
def edf(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    program("init", folder)
    return folder / "simulated/eeg/1.edf"


def test_each_index_of_an_epoch_is_the_programs(tmp_path):
    np.savetxt(tmp_path / "x.txt", NOISE, "%.17g")
    x = NOISE.reshape(-1, 1024)
    found = {
        "apen": biophase.approximate_entropy(x),
        "sampen": biophase.sample_entropy(x),
        "peen": biophase.permutation_entropy(x),
        "spen": biophase.spectral_entropy(x, 128),
        "shen": biophase.shannon_entropy(x),
        "lzc": biophase.lempel_ziv(x),
        "hfd": biophase.higuchi(x),
        "bsr": biophase.burst_suppression_ratio(x, 128),
        "mf": biophase.spectral_edge(x, 128, 0.5, band=None),
        "alpha": biophase.band_power(x, 128, 8, 13),
        "beta_ratio": biophase.beta_ratio(x, 128),
    }
    flags = "--rate 128 --band none --smooth 1 --artifacts keep --index".split()
    own = printed("indices", tmp_path / "x.txt", *flags, ",".join(found))
    for name, values in found.items():
        np.testing.assert_array_equal(values, own[name], name)


@pytest.mark.parametrize("m", [1, 2, 3])
def test_the_entropies_can_have_antropys_definitions(m):
    x = NOISE[:300]

    def matches(length, count):
        templates = sliding_window_view(x, length)[:count]
        return (np.abs(templates[:, None] - templates).max(axis=2) <= 0.2 * x.std()).sum(axis=1)

    def phi(length):
        return np.log(matches(length, None) / (301 - length)).mean()

    assert biophase.approximate_entropy(x, m, form="pincus", ddof=0) == pytest.approx(phi(m) - phi(m + 1), abs=1e-13)
    pairs = [(matches(length, 300 - m) - 1).sum() for length in (m, m + 1)]
    assert biophase.sample_entropy(x, m, ddof=0) == pytest.approx(np.log(pairs[0] / pairs[1]), abs=1e-13)


def test_any_layout_gives_the_same_values():
    block = NOISE[: 24 * 200].reshape(2, 3, 4, 200).round()
    expected = np.array([biophase.higuchi(list(epoch)) for epoch in block.reshape(-1, 200)]).reshape(2, 3, 4)
    for x in (block, np.asfortranarray(block), block.astype(np.int16), block.astype(">f8"), block.tolist()):
        np.testing.assert_array_equal(biophase.higuchi(x), expected)
    np.testing.assert_array_equal(biophase.higuchi(block[::-1, :, ::2]), expected[::-1, :, ::2])
    assert biophase.higuchi(block[:0]).shape == (0, 3, 4)
    assert np.isnan(biophase.higuchi(np.ma.masked_greater(block[0, 0, 0], 15)))


def test_overlapping_epochs_are_not_copied():
    epochs = sliding_window_view(NOISE, 1024)[::4]
    tracemalloc.start()
    values = biophase.approximate_entropy(epochs)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < epochs.size
    assert values[5] == biophase.approximate_entropy(NOISE[20:1044])


def test_other_threads_run_meanwhile():
    ran = threading.Event()
    go = threading.Lock()
    go.acquire()
    other = threading.Thread(target=lambda: go.acquire() and ran.set())
    other.start()
    epochs = np.broadcast_to(NOISE, (100, NOISE.size))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # so that only giving up the GIL lets the other run
    try:
        go.release()
        biophase.approximate_entropy(epochs)
        assert ran.is_set()
    finally:
        sys.setswitchinterval(interval)
        other.join()


@pytest.mark.parametrize("x", [np.zeros(256), np.arange(256), np.full(256, 1e9) * np.sign(NOISE[:256])])
def test_odd_epochs_give_a_number_or_nan(x):
    plain = (biophase.approximate_entropy, biophase.sample_entropy, biophase.permutation_entropy, biophase.higuchi)
    spectral = (biophase.spectral_edge, biophase.spectral_entropy, biophase.band_power, biophase.beta_ratio)
    values = [index(x) for index in (*plain, biophase.lempel_ziv, biophase.shannon_entropy)]
    assert all(isinstance(value, float) for value in values + [index(x, 128) for index in spectral])


def test_bad_input_is_a_value_error():
    for call, words in (
        (lambda: biophase.approximate_entropy(NOISE, m=0), "m"),
        (lambda: biophase.approximate_entropy(NOISE[:, None]), "last axis"),
        (lambda: biophase.spectral_edge(NOISE, 0), "rate"),
        (lambda: biophase.indices(NOISE), "rate"),
        (lambda: biophase.indices(NOISE.reshape(-1, 2), 128), "row for each channel"),
        (lambda: biophase.indices(NOISE, 128, index="apne"), "apen"),
        (lambda: biophase.indices("no.edf"), "no.edf"),
        (lambda: biophase.prediction_probability([1, 2], [1, 2, 3]), "same number"),
    ):
        with pytest.raises(biophase.InputError, match=words):
            call()
    assert issubclass(biophase.InputError, ValueError)


def test_a_file_an_array_and_a_raw_give_the_programs_indices(edf, tmp_path):
    raw = mne.io.read_raw_edf(edf, verbose="error")
    name = raw.ch_names[0]
    own = printed("indices", edf, "--channel", name, "--index", "apen,sef95", "--m", 3, "--notch", 50)
    options = {"index": {"apen": {"m": 3}, "sef95": {}}, "notch": 50}
    pd.testing.assert_frame_equal(biophase.indices(edf, channels=name, **options), own, check_exact=True)
    pd.testing.assert_frame_equal(biophase.indices(1e6 * raw.get_data(name)[0], 125, **options), own)
    raw.save(tmp_path / "own_raw.fif", fmt="double", verbose="error")
    fif = mne.io.read_raw_fif(tmp_path / "own_raw.fif", verbose="error")
    pd.testing.assert_frame_equal(biophase.indices(fif, channels=name, **options), own)
    raw.annotations.append(20, 1, "BAD_movement")
    assert biophase.indices(raw, channels=name)["apen"].isna()[2]


@pytest.mark.parametrize("mark", ["BAD boundary", "boundary"])
def test_no_epoch_reaches_across_a_join(edf, mark):
    raw = mne.io.read_raw_edf(edf, verbose="error").crop(10, 70)
    options = {"channels": raw.ch_names[0], "artifacts": "keep"}
    raw.annotations.append(raw.first_time + 4, 0, "stimulus")
    raw.annotations.append(raw.first_time + 20, 0, mark)
    assert list(np.flatnonzero(biophase.indices(raw, **options)["apen"].isna())) == [2]


def test_a_column_is_one_channel_and_epochs_are_no_recording(edf):
    raw = mne.io.read_raw_edf(edf, verbose="error")
    samples = 1e6 * raw.get_data()[0]
    pd.testing.assert_frame_equal(biophase.indices(samples[:, None], 125), biophase.indices(samples, 125))
    with pytest.raises(biophase.InputError, match="MNE's epochs"):
        biophase.indices(mne.make_fixed_length_epochs(raw, 8, verbose="error"))


def test_pk_is_the_programs(tmp_path):
    table = pd.DataFrame(
        {"state": NOISE[:50].round(-1), "a": NOISE[:50] + NOISE[50:100], "b": NOISE[:50] + NOISE[100:150]}
    )
    table.loc[3, "b"] = np.nan
    table.to_csv(tmp_path / "t.csv", index=False)
    own = json.loads(program("pk", tmp_path / "t.csv", "--state", "state", "--indicator", "a", "b", "--json"))[
        "indicators"
    ]
    assert biophase.prediction_probability(table.state, table.a)._asdict() == own["a"]
    assert biophase.paired_difference(table.state, table.a, table.b)._asdict() == own["b"]["paired"]
    both = biophase.prediction_probability(table.state, -table[["a", "b"]].T, "decreasing")
    assert list(both.pk) == [own["a"]["pk"], own["b"]["pk"]]
