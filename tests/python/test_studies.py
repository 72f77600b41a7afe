import json
import pickle
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import biophase

THEOPHYLLINE = Path(__file__).resolve().parents[2] / "studies/theophylline/data.csv"
MODEL = "one_compartment_oral"
pytestmark = pytest.mark.filterwarnings("ignore::biophase.BiophaseWarning")


@pytest.fixture(scope="module")
def rows():
    return pd.read_csv(THEOPHYLLINE, na_values=".").query("not (TIME == 0 and DV >= 0)")


@pytest.fixture(scope="module")
def fit(rows):
    return biophase.fit_model(MODEL, rows, covariance="r")


def test_a_fit_has_the_programs_numbers(rows, fit, tmp_path):
    rows.to_csv(tmp_path / "rows.csv", index=False)
    study = tmp_path / "study.yaml"
    study.write_text(f"data: {{file: rows.csv}}\nmodel: {MODEL}\nfits: {{a: {{method: focei, covariance: r}}}}")
    subprocess.run(["biophase", "run", study, "--out", tmp_path / "own"], check=True, capture_output=True)
    own = json.loads((tmp_path / "own/results.json").read_text())["fits"]["a"]
    assert fit.details == own
    assert fit.ofv == own["ofv"]
    assert fit.parameters.loc["omega cl", "estimate"] == own["omega"]["cl"]["estimate"]
    assert fit.covariance.loc["v", "v"] == pytest.approx(own["parameters"]["v"]["se"] ** 2)
    assert fit.subjects.loc[3, "eta_ka"] == own["subjects"]["3"]["eta"]["ka"]
    pd.testing.assert_series_equal(fit.observations["DV"], rows["DV"].dropna())
    results = biophase.run_study(study)
    assert results.fits["a"].details == own
    assert results.report == tmp_path / "results/report.html"
    assert "Fit a" in repr(results)


def test_ids_times_and_order_change_nothing(rows, fit):
    names = ["007", "7", "=1+1", "a,b", 'say "x"', "Jörg", "True", *"abcde"]
    odd = rows.sort_values("TIME", kind="stable").rename(columns={"ID": "patient"})
    odd["patient"] = pd.Categorical([names[k - 1] for k in odd["patient"]])
    odd["note"] = "two\nlines"
    hours = pd.to_timedelta((odd["TIME"] * 3600).round(), "s")
    for time in (hours, pd.Timestamp("2024-03-30 20:00", tz="Europe/Berlin") + hours):  # the clocks change that night
        same = biophase.fit_model(MODEL, odd.assign(TIME=time), columns={"ID": "patient"}, time_unit="h")
        assert same.ofv == pytest.approx(fit.ofv)
        assert list(same.subjects.index) == names
        pd.testing.assert_series_equal(same.observations["IPRED"].sort_index(), fit.observations["IPRED"], rtol=1e-4)


def test_a_pickled_fit_predicts_and_simulates(rows, fit):
    again = pickle.loads(pickle.dumps(fit))
    pd.testing.assert_frame_equal(again.predict(rows).loc[fit.observations.index], fit.predict())
    new = again.predict(pd.DataFrame({"ID": "new", "TIME": [0, 2], "AMT": [100, None]}, ["dose", "sample"]))
    ka, cl, v = fit.parameters["estimate"][:3]
    assert new.loc["sample", "PRED"] == pytest.approx(
        100 * ka / (v * ka - cl) * (np.exp(-2 * cl / v) - np.exp(-2 * ka))
    )
    assert new["IPRED"].isna().all()
    drawn = again.simulate(200, seed=1)
    assert drawn.equals(fit.simulate(200, seed=1))
    assert drawn.index.equals(fit.observations.index)
    assert (drawn.median(axis=1) / fit.observations["PRED"]).mean() == pytest.approx(1, abs=0.1)


def test_a_dict_counts_its_paths_from_here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    subprocess.run(["biophase", "init", "."], check=True, capture_output=True)
    gas = pd.read_csv("simulated/data.csv")
    study = {
        "data": {"columns": {"conc": "et_des"}, "time_unit": "min"},
        "eeg": {"files": "simulated/eeg/{id}.edf", "indices": {"apen": {"type": "approximate_entropy"}}},
        "model": "effect_site_emax",
        "fits": {"apen": {"dv": "apen", "method": "individual"}},
        "compare": {"state": "ce", "fits": ["apen"], "direction": "decreasing"},
    }
    study["eeg"]["channels"] = "Fp1-Fpz"
    results = biophase.run_study(study, gas)
    own = biophase.indices("simulated/eeg/1.edf", index="apen", channels="Fp1-Fpz")
    np.testing.assert_array_equal(results.indices.query("ID == '1'")["apen"], own["apen"])
    first = results.fits["apen"].observations.query("ID == ID[0]")
    assert results.compare["apen"][0] == biophase.prediction_probability(first.ce, first.DV, "decreasing").pk
    assert results.report is None


def test_messages_are_pythons(rows, capsys):
    bad = rows.copy()
    bad.loc[40, "AMT"] = -1
    with pytest.raises(biophase.InputError, match="^row 40 of the data"):
        biophase.fit_model(MODEL, bad)
    with pytest.raises(biophase.InputError, match="^line 2 of the model"):
        biophase.fit_model("parameters: {a: {init: 1}}\nequations: y = (\nobservations: {y: {error: {sd: 1}}}", rows)
    with pytest.raises(biophase.FitError, match="initial values"):
        biophase.fit_model(MODEL, rows, equations="d/dt(x) = -ka * x; cp = log(-cl * v - x)")
    capsys.readouterr()
    model = {
        "parameters": {"a": {"init": 5}, "idle": {"init": np.float32(1), "upper": np.inf}},
        "equations": "y = a",
        "observations": {"y": {"error": {"sd": 2}}},
    }
    with pytest.warns(biophase.BiophaseWarning, match="idle") as caught:
        biophase.fit_model(model, rows.drop(columns="AMT"), "npd")
    assert caught[0].filename == __file__
    assert "npd" in capsys.readouterr().err


def test_an_interrupt_stops_the_program():
    script = f"""import biophase, pandas
rows = pandas.read_csv("{THEOPHYLLINE}").query("TIME > 0 or DV == '.'")
biophase.fit_model("{MODEL}", rows, bootstrap={{"samples": 100000}})"""
    with subprocess.Popen([sys.executable, "-W", "ignore", "-c", script], stderr=subprocess.PIPE, text=True) as python:
        assert "fit" in python.stderr.readline()
        child = Path(f"/proc/{python.pid}/task/{python.pid}/children").read_text().split()[0]
        python.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in python.stderr.read()
    assert not Path("/proc", child).exists()
