"""Simulates anaesthetics with propofol and remifentanil, as pumps and a monitor would log them.

As a program it writes the data of studies/propofol into a folder. The patients follow no model of the library exactly:
their kinetics are Schnider's and Minto's with a bias and with variability, and the monitor averages before it lags.
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm

Array = NDArray[np.float64]

STEP = 5  # seconds; a row is written at every second step
PROPOFOL = 20  # mg/mL
REMIFENTANIL = 50  # µg/mL


@dataclass
class Patient:
    age: int
    male: bool
    height: int
    weight: int

    @property
    def lean(self) -> float:
        ratio = (self.weight / self.height) ** 2
        return 1.1 * self.weight - 128 * ratio if self.male else 1.07 * self.weight - 148 * ratio


def kinetics(volumes: list[float], clearances: list[float], ke0: float, rates: Array) -> tuple[Array, Array]:
    """Plasma and effect site at each step, for a rate per minute that holds from each step to the next."""
    (v1, v2, v3), (cl, q2, q3) = volumes, clearances
    system = np.array([[-(cl + q2 + q3) / v1, q2 / v2, q3 / v3, 0, 1], [q2 / v1, -q2 / v2, 0, 0, 0],
                       [q3 / v1, 0, -q3 / v3, 0, 0], [ke0 / v1, 0, 0, -ke0, 0], [0, 0, 0, 0, 0]])
    step = expm(system * STEP / 60)[:4]
    states = np.zeros((len(rates), 4))
    for k in range(1, len(rates)):
        states[k] = step @ np.append(states[k - 1], rates[k - 1])
    return states[:, 0] / v1, states[:, 3]


def pump_rates(random: np.random.Generator, steps: int, bolus: float, usual: float, busy: bool) -> Array:
    """In mL/h: a bolus over 30 s, levels that change every 8 to 16 minutes, and a stop 12 minutes before the end.

    A busy pump changes its rate in every row, as a target-controlled one does.
    """
    rates = np.zeros(steps)
    start, stop = 180 // STEP, steps - 720 // STEP
    at = start + 30 // STEP
    rates[start:at] = bolus * 120
    while at < stop:
        end = min(at + 2 * int(random.integers(48, 96)), stop)
        fading = 1 + 0.5 * np.exp(-(np.arange(end - at) // 2) / 40) if busy else 1
        rates[at:end] = usual * random.uniform(0.5, 1.4) * fading
        at = end
    return np.round(rates, 2 if busy else 1)


def anaesthetic(random: np.random.Generator, patient: Patient, minutes: int, busy: bool, memory: float) -> str:
    """`memory` is the correlation of the monitor's errors from one row to the next."""
    def varied(values: list[float], sd: float) -> list[float]:
        return [value * float(np.exp(random.normal(0, sd))) for value in values]

    steps = minutes * 60 // STEP + 1
    age, weight, lean = patient.age, patient.weight, patient.lean
    propofol = pump_rates(random, steps, 1.6 * weight / PROPOFOL, 6 * weight / PROPOFOL, busy)
    remifentanil = pump_rates(random, steps, 0.5 * weight / REMIFENTANIL, 10 * weight / REMIFENTANIL, busy)
    cl = 1.89 + 0.0456 * (weight - 77) - 0.0681 * (lean - 59) + 0.0264 * (patient.height - 177)
    plasma, hypnotic = kinetics(varied([4.27, 18.9 - 0.391 * (age - 53), 238], 0.1),
                                varied([0.85 * cl, 1.29 - 0.024 * (age - 53), 0.836], 0.12), varied([0.3], 0.25)[0],
                                propofol * PROPOFOL / 60)
    young, light = 40 - age, lean - 55
    opioid_volumes = [5.1 + 0.0201 * young + 0.072 * light, 9.82 + 0.0811 * young + 0.108 * light, 5.42]
    _, opioid = kinetics(varied(opioid_volumes, 0.1),
                         varied([2.6 + 0.0162 * young + 0.0191 * light, 2.05 + 0.0301 * young, 0.076], 0.1),
                         0.595 + 0.007 * young, remifentanil * REMIFENTANIL / 60)
    c50, gamma = varied([3.2, 1.9], 0.18)
    effect = 95 / (1 + (hypnotic / c50 + opioid / 25) ** gamma)
    # The mean of the three steps that lie 20 to 30 s back.
    shown = np.convolve(np.append(np.full(6, 95.0), effect), [0] * 4 + [1 / 3] * 3, "valid")
    samples = {60 * minute // STEP for minute in (6, 10, 20, 35, 50, minutes - 13, minutes - 8, minutes - 1)}

    lines, error = ["Time (s),PPF20_RATE,RFTN50_RATE,BIS,plasma"], random.normal()
    for k in range(0, steps, 2):
        error = memory * error + np.sqrt(1 - memory**2) * random.normal()
        measured = f"{plasma[k] * np.exp(random.normal(0, 0.12)):.2f}" if k in samples else ""
        lines.append(f"{k * STEP},{propofol[k]:g},{remifentanil[k]:g},{min(shown[k] + 3 * error, 100):.0f},{measured}")
    return "\n".join(lines) + "\n"


def write_logs(folder: Path, count: int, minutes: int, busy: bool, memory: float) -> None:
    random = np.random.default_rng(2018)
    (folder / "cases").mkdir(parents=True, exist_ok=True)
    table = ["ID,age,sex,height,weight"]
    for number in range(1, count + 1):
        male = number % 2 == 0
        height = int(random.normal(178 if male else 165, 7))
        patient = Patient(int(random.integers(25, 76)), male, height, int(random.uniform(20, 30) * (height / 100) ** 2))
        table.append(f"{number},{patient.age},{'M' if male else 'F'},{patient.height},{patient.weight}")
        (folder / f"cases/{number}.csv").write_text(anaesthetic(random, patient, minutes, busy, memory))
    (folder / "patients.csv").write_text("\n".join(table) + "\n")


if __name__ == "__main__":
    write_logs(Path(sys.argv[1]), count=12, minutes=75, busy=False, memory=0.5)
