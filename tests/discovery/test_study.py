"""What the answers about one table share, and the settings that they read."""

import logging
import re
from pathlib import Path

import numpy as np
import pandas as pd

import deltagraph as dg
from deltagraph.discovery import settings, study
from deltagraph.discovery.source import DataSource
from tests.discovery.tables import tickets


def test_a_study_gives_the_answers_of_the_functions_from_one_search_for_facts(monkeypatch, caplog):
    frame = tickets(300)
    wanted = [dg.findings(frame), dg.findings(frame, target="late"), dg.segments(frame), dg.suspects(frame)]
    searches = []
    structure = study.Structure
    monkeypatch.setattr(study, "Structure", lambda *given: searches.append(given) or structure(*given))
    caplog.clear()
    own = study.Study(DataSource(frame, {}))
    with caplog.at_level(logging.WARNING, "deltagraph"):
        assert [own.findings(), own.findings(target="late"), own.segments(), own.suspects()] == wanted
    assert len(searches) == 1
    assert caplog.text.count("-999 is taken to mean missing") == 1


def test_each_setting_is_read_and_says_how_it_was_chosen():
    path = Path(settings.__file__)
    code = "".join(module.read_text(encoding="utf-8") for module in path.parent.rglob("*.py") if module != path)
    names = {name for name in vars(settings) if name.isupper()}
    described = re.findall(
        r'(?m)^(\w+) = .*  # (?:tuned|guard|budget|convention)\n"""', path.read_text(encoding="utf-8")
    )
    assert set(re.findall(r"settings\.([A-Z_]+)", code)) == set(described) == names


def test_an_amount_that_is_zero_without_the_target_is_a_leak():
    random = np.random.default_rng(0)
    returned = random.random(1000) < 0.3
    refund = np.where(returned & (random.random(1000) < 0.7), random.uniform(5, 90, 1000).round(2), 0)
    frame = pd.DataFrame({"size": random.choice([*"SML"], 1000), "refund": refund, "returned": returned})
    (fact,) = dg.findings(frame, target="returned").facts
    assert "refund is filled in or blank because of the target" in fact.sentence


def test_a_family_makes_segments_only_with_another_column_that_follows_it():
    random = np.random.default_rng(0)
    model = random.integers(0, 12, 1000)
    is_electric = model >= 6
    frame = pd.DataFrame(
        {
            "model": [f"model {number}" for number in model],
            "drive": np.where(is_electric, "electric", "petrol"),
            "engine": np.where(is_electric, "motor", np.where(model % 2, "turbo", "plain")),
            "plug": np.where(is_electric, np.where(model % 3, "fast", "slow"), "absent"),
            "colour": random.choice(["red", "blue"], 1000),
        }
    )
    assert len(dg.segments(frame)) == 1
    frame["colour"] = frame["colour"].mask(is_electric & (random.random(1000) < 0.4), "blue")
    assert {row.attributes[0] for row in dg.segments(frame, limit=2)} == {"drive=electric", "drive=petrol"}
