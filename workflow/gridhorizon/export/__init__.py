"""Hands the scheduled grid back as MATPOWER cases, and checks each under AC power flow."""
