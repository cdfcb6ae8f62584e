import pandas as pd
import pytest

from gridhorizon.formats.network import GEN
from gridhorizon.formats.notes import Notes
from gridhorizon.ingest.conversion.fuels import is_renewable

RENEWABLE = (
    "Run of River, run-of-river, RunOfRiver, ror, Storage Hydro, Hydro Water Reservoir, onwind, "
    "offwind-ac, Wind Offshore, WindFarm, wind2, solar rooftop, Solar Thermal, PV, rooftop_pv, "
    "Photovoltaics, CSP, geothermal, solid biomass, Biomass CHP, biogas, Landfill Gas, wood, WP"
)
NOT_RENEWABLE = (
    "Hard Coal, lignite, CCGT, OCGT, ng, Natural Gas, dfo, nuclear, Waste, hydrogen, hydrops, PHS, "
    "Pumped Hydro, Hydro Pumped Storage, battery, Sync_Cond, non-renewable, hydrocarbon"
)
UNKNOWN = "Other, Multiple, Braunkohle, microwave, solar-diesel hybrid"


@pytest.mark.parametrize(
    ("fuels", "renewable", "known"),
    [(RENEWABLE, True, True), (NOT_RENEWABLE, False, True), (UNKNOWN, False, False)],
    ids=["renewable", "not renewable", "unknown"],
)
def test_a_fuel_is_classed_or_said_to_be_unknown(fuels, renewable, known):
    for fuel in fuels.split(", "):
        notes = Notes()
        units = GEN.frame(pd.DataFrame({"id": ["G"], "bus": "1", "pmax": 1, "fuel": fuel}))
        assert is_renewable(units, notes).tolist() == [renewable], fuel
        warnings = notes.frame().query("level == 'warning'").message
        assert [repr(fuel) in text and "(id G)" in text for text in warnings] == [True] * (
            not known
        )
