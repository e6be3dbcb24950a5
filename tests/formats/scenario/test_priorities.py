import json

import pytest

import coilflow
from coilflow.cli.app import main

from support.files import refusal_of
from support.one_line import loaded, one_line, said, words_of


def coils(*priorities, header="Priority"):
    rows = (f"C{n},O{n},10,2026-03-16 07:00,{priority}" for n, priority in enumerate(priorities))
    return "\n".join([f"coil,order,weight_t,due,{header}", *rows])


def factors(scenario):
    return [coil.priority for coil in scenario.coils]


def test_an_exports_priority_is_asked_about_and_as_a_rank_puts_one_first(tmp_path):
    scenario = loaded(tmp_path, coils=coils(9, 1))
    assert factors(scenario) == [9, 1] and "9 goes before 1" in said(scenario)
    scenario = loaded(tmp_path, "tables: {priorities: rank}", coils=coils(4, 1, "", 2))
    assert factors(scenario) == [0.25, 1, 0.25, 0.5] and "Priority" not in said(scenario)
    assert words_of(scenario, "coils")["2"] == (1, "lateness costs 0.5 times as much", "known")


@pytest.mark.slow
def test_rank_one_runs_first(tmp_path):
    schedule = coilflow.run(one_line(tmp_path, "tables: {priorities: rank}", coils=coils(9, 1))).schedule
    assert schedule.sort_values("start")["coil"].tolist() == ["C1", "C0"]


@pytest.mark.parametrize(
    ("given", "doubted"), [((1, 1, 3), False), (("", 3), False), ((1, 3, 3), True), ((0, 1), True)]
)
def test_our_own_column_is_doubted_only_where_one_is_not_the_ordinary_priority(tmp_path, given, doubted):
    assert ("column 'priority'" in said(loaded(tmp_path, coils=coils(*given, header="priority")))) == doubted


def test_words_and_rank_zero_are_asked_about(tmp_path):
    table = coils("high", "low", "High")
    assert "`words: {high: 3}`" in refusal_of(coilflow.load, one_line(tmp_path, coils=table))
    assert factors(loaded(tmp_path, "tables: {words: {high: 3, low: 0.5, jam: idle}}", coils=table)) == [
        3,
        0.5,
        3,
    ]
    one_line(tmp_path, "tables: {priorities: rank}", coils=coils(0, 2))
    assert "ranks count from 1" in refusal_of(coilflow.load, tmp_path)
    assert factors(loaded(tmp_path, "tables: {priorities: rank, words: {0: 2}}", coils=coils(0, 2))) == [
        2,
        0.5,
    ]


def output(capsys, *arguments):
    with pytest.raises(SystemExit, match="0"):
        main(list(map(str, arguments)))
    return capsys.readouterr().out


def test_new_and_check_show_each_word_with_its_count(tmp_path, capsys):
    one_line(tmp_path, coils=coils(1, 9, 9))
    drafted = output(capsys, "new", tmp_path / "draft", "--from", tmp_path / "coils.csv")
    assert "A higher priority is more urgent" in drafted
    for text in (drafted, output(capsys, "check", tmp_path)):
        assert "Priority 9 lateness costs 9 times as much 2" in " ".join(text.split())
    [table] = json.loads(output(capsys, "check", tmp_path, "--json"))["tables"]
    assert [(word["word"], word["rows"]) for word in table["words"]] == [("9", 2), ("1", 1)]
    ranked = coilflow.new(tmp_path / "ranked", f"{tmp_path / 'coils.csv'}#priorities=rank")
    assert factors(ranked.scenario) == [1, 1 / 9, 1 / 9] and "Priority 1 is the most urgent." in ranked.notes
