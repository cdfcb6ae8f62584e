"""The tables of the AC check."""

from gridhorizon.schema.table import Column, Table, optional
from gridhorizon.schema.year_tables import YEAR

AC_CHECK = Table(
    "ac_check",
    "year",
    (
        YEAR,
        Column("status", "string", "`converged`, `diverged`, or `skipped` if it could not be run"),
        Column("message", "string", "What was found, or why it was skipped"),
        optional("min_voltage_pu", "float64", "The lowest bus voltage"),
        optional("max_voltage_pu", "float64", "The highest bus voltage"),
        optional("voltage_violations", "Int64", "Buses outside their voltage limits"),
        optional("overloads", "Int64", "Circuits whose MVA is above their rating"),
        optional("worst_loading", "float64", "The greatest MVA over rating"),
        optional("losses_mw", "float64", "Losses in the branches, which the plants share"),
        optional("shortfall_mw", "float64", "The part of the losses that no plant has room for"),
        optional("reactive_violations", "Int64", "Buses whose generators pass their Mvar limits"),
    ),
)
