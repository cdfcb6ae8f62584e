"""Reads PSS/E `.raw` files: lines into fields, fields into sections, sections into a network."""

from gridhorizon.formats.psse.network import read_raw

__all__ = ["read_raw"]
