"""The equipment that a list's statements name, as powerio reads them."""

import re
from typing import Any

from gridhorizon.formats.psse.lists.statements import (
    Element,
    Statement,
    Unusable,
    as_branch,
    opens_dispatch,
    parsed,
)

_KINDS = {
    "open_branch": "branch",
    "open_three_winding": "branch",
    "remove_machine": "machine",
    "disconnect_bus": "bus",
    "remove_shunt": "shunt",
    "remove_switched_shunt": "shunt",
}
_RESPELT = {
    r"^(OPEN|TRIP|DISCONNECT) (TIE|TRANSFORMER)\b": "OPEN LINE",
    r"^(OPEN|TRIP) BUS\b": "DISCONNECT BUS",
}


def read_actions(statements: list[Statement]) -> dict[int, Element | Unusable]:
    """By line, what each statement of an event takes out."""
    return _read(statements, [_respelt(statement.text) for statement in statements])


def read_branches(statements: list[Statement]) -> dict[int, Element | Unusable]:
    """By line, the branch that each statement names, however it is written."""
    prefix = re.compile(r"^(MONITOR )?(BRANCH|LINE) ", re.IGNORECASE)
    texts = [f"OPEN LINE {as_branch(prefix.sub('', text))}" for _, text in statements]
    return _read(statements, texts)


def _read(statements: list[Statement], texts: list[str]) -> dict[int, Element | Unusable]:
    # powerio gives no action its line, so each becomes an event that is named after it.
    events = (
        f"CONTINGENCY {statement.line}\n{text}\nEND\n"
        for statement, text in zip(statements, texts, strict=True)
        if not opens_dispatch(statement)
    )
    cases = parsed("con", "".join(events)).get("cases", [])
    actions = {int(case["name"]): case["actions"][0] for case in cases if case.get("actions")}
    return {
        statement.line: _element(statement, actions.get(statement.line)) for statement in statements
    }


def _respelt(text: str) -> str:
    for theirs, known in _RESPELT.items():
        text = re.sub(theirs, known, text, flags=re.IGNORECASE)
    return text


def _element(statement: Statement, action: dict[str, Any] | None) -> Element | Unusable:
    if action and (kind := _KINDS.get(action["kind"])):
        buses = action.get("buses") or [
            action[end] for end in ("from", "to", "bus") if end in action
        ]
        return Element(
            statement.line, kind, tuple(buses), action.get("circuit", action.get("id")) or ""
        )
    is_known = opens_dispatch(statement) or statement.matches(r"(CLOSE|BLOCK|MOVE) .*")
    if is_known or (action and action["kind"] != "unrecognized"):
        cause = "cannot be modelled; an event here takes out branches, machines and buses"
        return Unusable(statement.line, f"{statement.text[:100]!r} {cause}")
    line, cause = statement.not_understood()
    is_named = statement.matches(r""".* BUS ['"].*""")
    return Unusable(line, cause + "; name buses by their numbers" * bool(is_named))
