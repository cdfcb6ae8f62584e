"""Which of a file's headers may hold a column that it lacks."""

import re

from gridhorizon.config.phrases import nearest
from gridhorizon.ingest.sources import spelling

# Likeness of spelling alone would offer a minimum for a maximum, or a resistance for a reactance.
# So each column has what its header is often called, and what rules a header out.
_REACTIVE = "mvar|reactive|^q"
_CALLED = {
    "bus": ("bus|node|substation", "type|from|^to|kv"),
    "generator": ("^gen|^unit(id|name)?$|^plant|^name$|^u?id$", "type|mw|cost"),
    "from_bus": ("from|^f_?bus|bus[0i]$|start|source|send", "^to"),
    "to_bus": ("^to(?!tal)|^t_?bus|bus[1j]$|^end|target|receiv", "from"),
    "reactance_pu": ("^(br)?x(pu|ohms?)?$|react[ai]n", "resist"),
    "rating_mw": (
        "rating|^rate|capacity|limit|snom",
        "^[sl]te|[sl]te$|emerg|short|rate[bc]|out|ang",
    ),
    "demand_mw": ("load|demand|^pd$|peak", f"{_REACTIVE}|profile|growth"),
    "max_mw": ("max|capacity|pnom|size", f"{_REACTIVE}|min(?!al)|unit|ramp|time"),
    "min_mw": ("min", f"{_REACTIVE}|max|nominal|ramp|time"),
    "cost_per_mwh": ("cost|price", "start|shut|build|capital|capex|fixed|invest|co2|mmbtu"),
    "cost": ("cost|capex|invest", "mwh|upkeep|annual|perkm|permile"),
}


def likely_titles(name: str, titles: list[str]) -> list[str]:
    """Every header that may be the column, since picking one would pass for advice."""
    called, ruled_out = _CALLED.get(name, ("(?!)", "(?!)"))
    possible = [title for title in titles if not re.search(ruled_out, spelling(title))]
    return [
        title
        for title in possible
        if re.search(called, spelling(title))
        or nearest(name, [title], 0.75 if name in _CALLED else 0.5)
    ]


def meant(title: str, names: list[str]) -> str | None:
    """The optional column that `title` misspells or shortens, and which would be lost silently."""
    by_spelling = {spelling(name): name for name in names}
    typed = spelling(title)
    bare = spelling(re.sub(r"[(\[].*", "", title))
    shortened = (name for name in by_spelling if len(bare) >= 3 and name.startswith(bare))
    # `growth_pct` is growth in another unit, but `line_length` is not a line's id.
    lengthened = (name for name in by_spelling if name == "growth" and name in typed)
    return by_spelling.get(
        nearest(typed, by_spelling, 0.75) or next(shortened, None) or next(lengthened, "")
    )
