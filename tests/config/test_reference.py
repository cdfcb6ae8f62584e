"""The template and the reference agree with the typed settings."""

import re
from pathlib import Path

import pytest

from gridhorizon.config import reference
from gridhorizon.config.settings import SECTIONS, Study
from gridhorizon.config.studies import load_studies

ROOT = Path(__file__).parents[2]
ADVICE = "run `python -m gridhorizon.config.reference`"


def load(folder, text):
    for name in re.findall(r"\w+\.(?:csv|m|con)\b", text):
        (folder / name).touch()
    (folder / "study.yaml").write_text(text, encoding="utf-8")
    return load_studies(folder / "study.yaml").studies


def test_the_generated_files_are_current():
    assert (ROOT / "config/template.yaml").read_text("utf-8") == reference.template(), ADVICE
    assert (ROOT / "docs/config.md").read_text("utf-8") == reference.reference(), ADVICE


def test_the_template_holds_the_defaults(tmp_path):
    assert load(tmp_path, reference.template()) == {"north": Study(case=tmp_path / "grid.m")}


@pytest.mark.parametrize("rival", ["days", "blocks"])  # only one of them may be set
def test_the_templates_examples_are_valid_and_cover_every_setting(tmp_path, rival):
    text = re.sub(r"(?m)^( +)# ( *[a-z0-9_]+:( \S+| [{\"].*)?)$", r"\1\2", reference.template())
    studies = load(tmp_path, re.sub(rf"(?m)^( +{rival}:) .*$", r"\1 null", text))
    assert list(studies) == ["north", "north-high"]
    study = studies["north"]
    assert study.model_fields_set == set(Study.model_fields)
    for _, section in study:
        if type(section) in SECTIONS.values():
            assert section.model_fields_set == set(type(section).model_fields)


def test_the_references_example_is_valid(tmp_path):
    example = re.search(r"(?s)```yaml\n(.*?)```", reference.reference())[1]
    assert list(load(tmp_path, example)) == ["north", "north-high", "north-secure"]
