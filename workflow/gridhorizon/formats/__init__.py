"""Power-flow file formats, a folder each. Every reader gives a `Network`."""
