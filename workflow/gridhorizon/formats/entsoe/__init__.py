"""ENTSO-E's formats, through pandapower's converters. Each reader mends what those would lose."""
