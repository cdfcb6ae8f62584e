"""Hands the scheduled grid back in other programs' formats, and checks it under AC power flow."""
