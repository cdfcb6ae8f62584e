"""The AC power flow of a network, and what it finds."""
