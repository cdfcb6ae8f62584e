import pytest

from gridhorizon.commands.check import check
from gridhorizon.errors import InputError
from tests.ingest.cases import write_case


def study_file(folder, studies, **tables):
    (write_case(folder, **tables) / "study.yaml").write_text(f"studies: {{{studies}}}")
    return folder / "study.yaml"


def test_it_says_what_was_read_and_assumed(tmp_path, capsys):
    scenario = "scenarios: {high: {demand: {growth: 7%}}}"
    check(study_file(tmp_path, f"north: {{case: ., {scenario}}}", candidates=None))
    base, high, verdict = capsys.readouterr().out.split("\n\n")
    for part in ("3 buses, 2 lines", "1,281 MW in 2024 and 2,806 MW in 2044", "will be proposed"):
        assert part in base
    assert "default of 20 blocks is assumed" in base
    assert "Demand outgrows all generation from 2043" in high
    assert "3 buses" not in high
    assert verdict.endswith("is valid.\n")


def test_the_faults_of_all_studies_come_at_once(tmp_path):
    studies = (
        "a: {case: ., security: {contingencies: [1, 77]}, "
        "schedule: {own_plan: plan.csv}}, c: {case: ., solver: {name: magic}}, "
        "b: {case: ., generation: {renewable: [G7]}, proposals: {equipment: lines.csv}}"
    )
    with pytest.raises(InputError) as raised:
        check(study_file(tmp_path, studies, plan="candidate,year\n88,2030"))
    for part in ("'77'", "plan.csv row 2", "'magic'", "'G7'", "needs a header with voltage_kv"):
        assert part in str(raised.value)


def test_an_outage_may_name_a_proposed_candidate(tmp_path, capsys):
    studies = "a: {case: ., candidates: auto, security: {contingencies: [transformer_Zürich_12]}}"
    path = study_file(tmp_path, "")
    path.write_text(f"studies: {{{studies}}}", encoding="utf-8")
    check(path)
    assert "is valid" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("forecast", "said"),
    [
        (
            "bus,year,peak_mw\n12,2030,600\n",
            "at 2% a year for 2 buses and by the forecast for 1 bus;",
        ),
        ("year,peak_mw\n2030,900\n", "900 MW in 2030, by the system's forecast;"),
    ],
)
def test_it_says_which_buses_follow_a_forecast(tmp_path, capsys, forecast, said):
    demand = "demand: {growth: 2%, forecast: peaks.csv}, horizon: {last_year: 2030}"
    buses = "bus,demand_mw\n007,100\nZürich,100\n12,100\n"
    file = study_file(tmp_path, f"north: {{case: ., {demand}}}", buses=buses)
    (tmp_path / "peaks.csv").write_text(forecast)
    check(file)
    assert said in capsys.readouterr().out
