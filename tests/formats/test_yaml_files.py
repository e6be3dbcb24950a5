import pytest

from coilflow.api.load import load

from support.files import SCENARIO, refusal_of, write


@pytest.mark.parametrize("name", ["NO", "on", "010", "1.10", "12", "1e3", "0x1F", "1_000", "2026-03-24"])
def test_a_name_stays_as_it_was_typed(tmp_path, name):
    scenario = load(write(tmp_path, SCENARIO.replace("name: anneal", f"name: {name}")))
    assert scenario.site.stages[1].name == name


def test_aliases_and_merged_keys_are_written_out(tmp_path):
    text = SCENARIO.replace("- {name: R1,", "- &first {name: R1,")
    text = text.replace("{name: A1, tonnes_per_hour: 20}", "{<<: *first, name: A1}")
    line = load(write(tmp_path, text)).site.lines["A1"]
    assert (line.tonnes_per_hour, line.rules.name) == (10, "widths")


def test_tabs_that_can_mean_only_one_thing_are_accepted(tmp_path):
    clean = load(write(tmp_path)).site
    assert load(write(tmp_path, SCENARIO.replace("  ", "\t"))).site == clean


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("horizon:", "horizn:", "line 5, horizn: unknown key 'horizn'. Did you mean 'horizon'?"),
        (
            "max_coils",
            "max_coil",
            "line 23, stages[2].lines[2].batch.max_coil: unknown key 'max_coil'. Did you mean 'max_coils'?",
        ),
        ("name: tiny", "name: a\nname: b", "line 3: the key 'name' is a duplicate of line 2"),
        ("    wait: 1h", "\t\t\twait: 1h", "line 19: the line is indented with a tab"),
        ("wait: 1h", "wait: 90", "line 19, stages[2].wait: the duration '90' has no unit. Write it like"),
        ("hour: 20", "hour: 20,5", "Write numbers with a decimal point"),
        ("hour: 20", "hour: .inf", "expected a finite number"),
        ("hour: 20", "hour: -3", "'-3' should be greater than"),
        ("[600, 1100]", "[1100, 600]", "the range from 1100 to 600 is empty"),
        ("name: tiny", "name: !!python/object/apply:os.getcwd []", "is not supported"),
        ("name: tiny", "name: &a [*a]", "has no finished anchor"),
        ("stock: {max_t: 100}", "stock: {max_t: 100", "is not YAML"),
        ("format: 1", "format: 2", "'2' is not one of 1"),
        ("Europe/Berlin", "Berlin", "Did you mean 'Europe/Berlin'?"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, message):
    assert message in refusal_of(load, write(tmp_path, SCENARIO.replace(old, new)))


def test_text_that_cannot_be_decoded_is_not_blamed_on_a_setting_that_only_tables_have(tmp_path):
    (write(tmp_path) / "scenario.yaml").write_bytes(SCENARIO.encode() + b"# \x81\x83\n")
    said = refusal_of(load, tmp_path)
    assert said.endswith("the text is not Unicode, and its code page is unclear. Save the file as UTF-8.")
