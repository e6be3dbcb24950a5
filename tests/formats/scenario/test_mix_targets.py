"""Targets as a mix over any column of the coil table."""

import pytest

import coilflow
from coilflow.formats.scenario.writing import scenario_files
from coilflow.model.findings import InputError

SITE = "format: 1\nstart: 2026-01-05T00:00\nhorizon: 3d\ncoils: coils.csv\n"
SITE += "stages: [{name: s, lines: [{name: L, tonnes_per_hour: 10}]}]\n"
COILS = "coil,order,weight_t,width_mm,surface\na,a,10,900,matt\nb,b,10,1100.0,stone\nc,c,10,1200,stone\n"


def loaded(folder, *rows):
    (folder / "coils.csv").write_text(COILS)
    (folder / "scenario.yaml").write_text(
        SITE + "targets:\n" + "".join(f"- {{day: 1, stage: s, {r}}}\n" for r in rows)
    )
    return coilflow.load(folder)


MIX = (
    "attribute: surface, value: stone, share: 0.4",
    "attribute: width_mm, value: 900..1100, tonnes: 20",
    "attribute: width_mm, value: 1100, tonnes: 0",
)


def test_a_mix_counts_the_coils_with_its_value_or_within_its_range(tmp_path):
    scenario = loaded(tmp_path, *MIX)
    counted = [
        "".join(coil.name for coil in scenario.coils if each.counts(coil)) for each in scenario.targets
    ]
    assert counted == ["bc", "ab", "b"]
    assert [(each.tonnes, each.share) for each in scenario.targets] == [(0, 0.4), (20, None), (0, None)]


def test_a_mix_is_written_as_it_was_read(tmp_path):
    scenario = loaded(tmp_path, *MIX)
    for name, text in scenario_files(scenario, "").items():
        (tmp_path / name).write_text(text)
    assert coilflow.load(tmp_path).targets == scenario.targets


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["attribute: surfac, value: matt, tonnes: 1"], "no column 'surfac'"),
        (["attribute: surface, tonnes: 1"], "`value` is not given"),
        (["value: matt, tonnes: 1"], "which column"),
        (["attribute: surface, value: matt"], "neither"),
        (["attribute: surface, value: matt, tonnes: 1, share: 0.2"], "as well"),
        (["share: 0.2"], "what has this share"),
        (["attribute: surface, value: matt, share: 40"], "40"),
        (["attribute: width_mm, value: 9..1, tonnes: 1"], "no range"),
        ([MIX[0], "attribute: surface, value: matt, share: 0.7"], "add up to 1.1"),
    ],
)
def test_a_faulty_mix_is_refused(tmp_path, rows, cause):
    with pytest.raises(InputError, match=cause):
        loaded(tmp_path, *rows)


def test_a_value_that_no_coil_has_is_questioned(tmp_path):
    (warning,) = loaded(tmp_path, "attribute: surface, value: mat, tonnes: 1").warnings
    assert "no coil has the surface 'mat'" in str(warning)


def test_the_exact_planner_says_that_it_leaves_a_mix_out(tmp_path):
    result = coilflow.plan_mid(loaded(tmp_path, *MIX))
    assert result.kpis["coils_finished"] == 3
    assert any("leaves out the 3" in each for each in result.kpis["warnings"])
