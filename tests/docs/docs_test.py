"""Runs the manual. Each page gets an empty folder, with any files that its text takes for granted.

A block of sh, r or python is run, unless the comment above it says which script tries it.
A block of yaml must fit the schema.
"""

import csv
import json
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

import jsonschema
import yaml

from blocks import blocks_of, write_file

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SCHEMAS = {file.name: json.loads(file.read_text()) for file in (ROOT / "docs/schema").glob("*.json")}


def validator(name):
    return jsonschema.Draft7Validator(SCHEMAS[name], resolver=jsonschema.RefResolver(name, SCHEMAS[name], SCHEMAS))


STUDY, MODEL = validator("study.schema.json"), validator("model.schema.json")


def run(command, folder):
    path = f"{ROOT / 'build'}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(command, cwd=folder, env={**os.environ, "PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, f"{command} gave {done.returncode}:\n{done.stderr}"
    return done.stdout


def shell(script, folder):
    return run(["bash", "-euc", script], folder)


def operating_room(folder):
    """init's simulated patients, as a monitor would export them: clock times from 08:30, and decimal commas."""
    shell("biophase init .made && mkdir eeg gas", folder)
    rows = list(csv.DictReader((folder / ".made/simulated/data.csv").read_text().splitlines()))
    for patient in {row["ID"] for row in rows}:
        edf = (folder / f".made/simulated/eeg/{patient}.edf").read_bytes()
        (folder / f"eeg/P0{patient}.edf").write_bytes(edf[:168] + b"03.05.2408.30.00" + edf[184:])
        lines = ["Time;etDes"]
        for row in rows:
            if row["ID"] == patient:
                minutes, seconds = divmod(round(60 * float(row["TIME"])) + 510 * 60, 60)
                gas = f"{float(row['et_des']):.1f}".replace(".", ",")
                lines.append(f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02};{gas}")
        (folder / f"gas/P0{patient}.csv").write_text("\n".join(lines) + "\n")


def eeg_table(folder):
    shell("biophase init .made && cp -r .made/simulated/eeg . && cp .made/simulated/data.csv gas.csv", folder)


def dosing_table(folder):
    shell("biophase init .made --template dosing && cp .made/simulated/data.csv .", folder)


def study_with_tasks(folder):
    shell("biophase init . --template dosing && sed -i 's/# bootstrap: .*/bootstrap: {samples: 8}/' study.yaml", folder)


def pump_logs(folder):
    shutil.copytree(ROOT / "studies/propofol", folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("results"))


def control_stream(folder):
    """The example of nonmem.md, with its data."""
    dosing_table(folder)
    for block in blocks_of(ROOT / "docs/nonmem.md"):
        write_file(block, folder)


GIVEN = {"long-runs.md": study_with_tasks, "README.md": eeg_table, "tutorial.md": operating_room,
         "nonmem.md": control_stream, "nmfe.md": control_stream, "tutorial-pumps.md": pump_logs}


class Pages(unittest.TestCase):
    def folder(self):
        folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, folder)
        return folder

    def follow(self, page):
        folder = self.folder()
        GIVEN.get(page.name, lambda _: None)(folder)
        scripts = {"r": "", "python": ""}
        for block in blocks_of(page):
            write_file(block, folder)
            if block.note.startswith("starts: "):
                self.assertTrue((folder / block.note.removeprefix("starts: ")).read_text().startswith(block.text))
            elif block.note.startswith("tried by "):
                self.assertTrue((ROOT / block.note.removeprefix("tried by ")).exists())
            elif block.language == "sh":
                shell(block.text, folder)
            elif block.language in scripts:
                scripts[block.language] += block.text
            elif block.language == "yaml":
                document = yaml.safe_load(block.text)
                of_a_fit = {"parameters", "inputs", "equations", "observations", "mixture", "correlations"}
                STUDY.validate({"fits": {"a": document}} if document.keys() <= of_a_fit else document)
        for language, interpreter in (("r", "Rscript"), ("python", "python3")):
            if scripts[language]:
                (folder / "page").write_text(scripts[language])
                run([interpreter, "page"], folder)
        return folder


class Packages(Pages):
    """Each is run by the script that installs its package."""

    def test_r(self):
        self.assertTrue((self.follow(ROOT / "docs/r.md") / "theophylline/report.html").exists())

    def test_python(self):
        self.assertTrue((self.follow(ROOT / "docs/python.md") / "first/results/report.html").exists())


class Manual(Pages):
    def test_each_page_runs(self):
        for page in PAGES:
            if page.name not in ("tutorial.md", "r.md", "python.md"):
                with self.subTest(page.name):
                    self.follow(page)

    def test_the_tutorial_finds_the_simulated_ke0(self):
        results = json.loads((self.follow(ROOT / "docs/tutorial.md") / "results/results.json").read_text())
        self.assertEqual(results["warnings"], [])
        ke0 = results["fits"]["population"]["bootstrap"]["parameters"]["ke0"]
        self.assertAlmostEqual(ke0["median"], 0.6, delta=3 * ke0["se"])

    def test_the_second_tutorial_quotes_its_study(self):
        quoted = {}
        for block in blocks_of(ROOT / "docs/tutorial-pumps.md"):
            for section, entries in (yaml.safe_load(block.text) if block.language == "yaml" else {}).items():
                quoted.setdefault(section, {}).update(entries)
        study = yaml.safe_load((ROOT / "studies/propofol/study.yaml").read_text())
        self.assertEqual(quoted, {section: study[section] for section in ("data", "fits", "predict")})

    def test_each_example_of_help_runs(self):
        folder = self.folder()
        control_stream(folder)
        shutil.rmtree(folder / ".made")
        eeg_table(folder)
        shell("cp -r .made/* . && biophase run study.yaml", folder)
        for command in ["", *re.findall(r"^  ([a-z]+)  ", shell("biophase --help", folder), re.MULTILINE)]:
            with self.subTest(command):
                example = re.findall(r"^  (biophase .*)", shell(f"biophase {command} --help", folder), re.MULTILINE)
                self.assertTrue(example)
                shell("\n".join(["rm -rf first", *example]), folder)

    def test_each_link_leads_somewhere(self):
        for page in PAGES:
            for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
                with self.subTest(page=page.name, link=f"{file}#{anchor}"):
                    target = page.parent / file if file else page
                    self.assertTrue(target.exists())
                    if anchor:
                        headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                        self.assertIn(anchor, [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings])

    def test_the_schemas_take_our_files_and_refuse_mistakes(self):
        for schema in SCHEMAS.values():
            jsonschema.Draft7Validator.check_schema(schema)
        for checker, pattern in ((STUDY, "studies/*/*.yaml"), (STUDY, "src/cli/templates/*"), (MODEL, "models/*")):
            for file in ROOT.glob(pattern):
                with self.subTest(str(file)):
                    checker.validate(yaml.safe_load(file.read_text()))
        for mistake in ("fit: {}", "fits: {a: {method: bayes}}",
                        "eeg: {files: a, indices: {a: {type: higuchi, m: 2}}}"):
            self.assertFalse(STUDY.is_valid(yaml.safe_load(mistake)), mistake)
        self.assertFalse(MODEL.is_valid({"parameters": {}}))


if __name__ == "__main__":
    unittest.main()
