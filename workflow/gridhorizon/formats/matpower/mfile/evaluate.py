"""Works out the values that a file's statements give to its variables."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from gridhorizon.formats.matpower.mfile import arrays, functions
from gridhorizon.formats.matpower.mfile.arrays import Value
from gridhorizon.formats.matpower.mfile.constants import INDEX_FUNCTIONS
from gridhorizon.formats.matpower.mfile.parser import parse
from gridhorizon.formats.matpower.mfile.syntax import (
    Assignment,
    Brackets,
    Choice,
    Command,
    Expression,
    Field,
    Literal,
    Name,
    Operation,
    Refusal,
    Row,
    Statement,
    Subscript,
)

# Over the whole file, so that many large steps cannot fill the memory either.
MAX_CELLS_MADE = 5 * arrays.MAX_CELLS
# A field of a struct takes the room of about this many numbers.
FIELD_CELLS = 100


@dataclass(frozen=True)
class Workspace:
    """The variables that a file sets. `outputs` are its function's; a script has none."""

    outputs: list[str] = field(default_factory=list)
    variables: dict[str, Value] = field(default_factory=dict)
    column_names: dict[str, list[str]] = field(default_factory=dict)
    row_lines: dict[str, list[int]] = field(default_factory=dict)
    """The line of each row, for a table that is as it was written out."""


def evaluate(text: str) -> Workspace:
    program = parse(text)
    workspace = Workspace(program.outputs)
    with np.errstate(all="ignore"):
        _Evaluator(workspace).run(program.statements)
    return workspace


class _Evaluator:
    def __init__(self, workspace: Workspace) -> None:
        self.variables = workspace.variables
        self.column_names = workspace.column_names
        self.row_lines = workspace.row_lines
        self.cells_made = 0
        self.ends: list[int] = []
        self.returned = False

    def run(self, statements: list[Statement]) -> None:
        for statement in statements:
            if self.returned:
                return
            try:
                self.step(statement)
            except Refusal as refusal:
                refusal.line = refusal.line or statement.line
                raise
            except RecursionError:
                raise Refusal("this is nested too deeply", statement.line) from None

    def step(self, statement: Statement) -> None:
        match statement:
            case Command(word="return"):
                self.returned = True
            case Command():
                for constants in INDEX_FUNCTIONS.values():
                    self.variables.update({n: _number(c) for n, c in constants.items()})
            case Choice(_, condition, then, otherwise):
                self.run(then if self.holds(condition) else otherwise)
            case Assignment(_, Brackets([row]), Name(name) | Subscript(Name(name), [])):
                self.name_columns(row.expressions, name)
            case Assignment(_, Subscript() as target, value):
                self.assign_part(target, value)
            case Assignment(_, target, value, column_names):
                copied = self.copy(self.value(value))
                holder, name = self.holder(target)
                holder[name] = copied
                rows = value.rows if isinstance(value, Brackets) else []
                self.row_lines[name] = [row.line for row in rows]
                if column_names:
                    self.column_names[name] = column_names

    def name_columns(self, targets: list[Expression], function: str) -> None:
        if not 0 < len(targets) <= len(INDEX_FUNCTIONS.get(function, ())):
            raise Refusal(f"`{function}` does not give these results")
        for target, column in zip(targets, INDEX_FUNCTIONS[function].values(), strict=False):
            holder, name = self.holder(target)
            holder[name] = _number(column)

    def holder(self, target: Expression) -> tuple[dict[str, Value], str]:
        """The struct, made if need be, and the name in it that `target` stands for."""
        match target:
            case Name(name):
                return self.variables, name
            case Field(owner, name):
                outer, owner_name = self.holder(owner)
                if isinstance(struct := outer.setdefault(owner_name, {}), dict):
                    return struct, name
                if isinstance(struct, np.ndarray) and not struct.size:
                    outer[owner_name] = struct = {}
                    return struct, name
        raise Refusal("cannot assign to this")

    def assign_part(self, target: Subscript, expression: Expression) -> None:
        value = self.copy(self.value(expression))
        holder, name = self.holder(target.owner)
        table = arrays.array(holder.get(name, np.zeros((0, 0))))
        subscripts = self.subscripts(table, target.arguments)
        if expression == Brackets([], braces=False) and not target.braces:
            changed = arrays.delete(table, subscripts)
        else:
            filling = arrays.cell(value) if target.braces else arrays.array(value)
            changed = arrays.put(table, subscripts, filling)
        self.count(arrays.pick_size(changed, subscripts) if changed is table else changed.size)
        holder[name] = changed

    def holds(self, condition: Expression) -> bool:
        values = arrays.numbers(self.value(condition))
        return bool(values.size and values.all())

    def value(self, expression: Expression) -> Value:
        match expression:
            case Literal(value):
                return value if isinstance(value, str) else _number(value)
            case Name("end") if self.ends:
                return _number(self.ends[-1])
            case Name(name):
                return self.variables[name] if name in self.variables else functions.call(name, [])
            case Field(owner, name):
                struct = self.value(owner)
                if not isinstance(struct, dict) or name not in struct:
                    raise Refusal(f"there is no field `{name}` yet")
                return struct[name]
            case Operation("&&", operands):
                return np.array([[all(map(self.holds, operands))]])
            case Operation("||", operands):
                return np.array([[any(map(self.holds, operands))]])
            case Operation(operator, operands):
                made = functions.dispatch(operator, list(map(self.value, operands)))
            case Subscript(Name(name), arguments, False) if name not in self.variables:
                made = functions.call(name, list(map(self.value, arguments)))
            case Subscript():
                made = self.part(expression)
            case Brackets():
                made = self.table(expression)
        self.count(made.size if isinstance(made, np.ndarray) else len(made))
        return made

    def part(self, subscript: Subscript) -> Value:
        table = arrays.array(self.value(subscript.owner))
        picked = arrays.pick(table, self.subscripts(table, subscript.arguments))
        if not subscript.braces:
            return picked
        if picked.dtype != object or picked.size != 1:
            raise Refusal("braces must pick one cell of a cell array")
        return picked[0, 0]

    def subscripts(self, table: np.ndarray, arguments: list[Expression]) -> arrays.Subscripts:
        subscripts = []
        for argument, end in zip(arguments, arrays.extents(table, len(arguments)), strict=True):
            self.ends.append(end)
            subscripts.append(None if argument == Name(":") else arrays.array(self.value(argument)))
            self.ends.pop()
        return subscripts

    def table(self, brackets: Brackets) -> Value:
        rows = brackets.rows
        if rows and not brackets.braces and all(row.numbers for row in rows):
            _check_widths(rows, [len(row.numbers) for row in rows])
            return np.array([row.numbers for row in rows])
        parts = [self.row(row, brackets.braces) for row in rows]
        _check_widths(rows, [p.shape[1] if isinstance(p, np.ndarray) else 1 for p in parts])
        return arrays.join(parts, axis=0)

    def row(self, row: Row, braces: bool) -> Value:
        if row.numbers and not braces:
            return np.array([row.numbers])
        try:
            cells = [*map(_number, row.numbers), *map(self.value, row.expressions)]
            return arrays.join([arrays.cell(self.copy(c)) for c in cells] if braces else cells, 1)
        except Refusal as refusal:
            refusal.line = refusal.line or row.line
            raise

    def copy(self, value: Value) -> Value:
        """A copy of a value. Tables are changed in place, so variables may not share one."""
        if isinstance(value, dict):
            self.count(FIELD_CELLS * len(value))
            return {name: self.copy(inner) for name, inner in value.items()}
        if isinstance(value, np.ndarray):
            self.count(value.size)
            return value.copy()
        return value

    def count(self, cells: int) -> None:
        self.cells_made += cells
        if self.cells_made > MAX_CELLS_MADE:
            raise Refusal(f"the file makes over {MAX_CELLS_MADE:,} values")


def _number(value: float) -> np.ndarray:
    return np.array([[value]], dtype=float)


def _check_widths(rows: list[Row], widths: list[int]) -> None:
    """Refuses a ragged table, naming the first row that is not as wide as most."""
    if len(set(widths) - {0}) > 1:
        usual = Counter(filter(None, widths)).most_common(1)[0][0]
        row, width = next((r, w) for r, w in zip(rows, widths, strict=True) if w not in (0, usual))
        raise Refusal(f"this row has {width} values where the others have {usual}", row.line)
