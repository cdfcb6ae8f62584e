"""Turns tokens into statements, with MATLAB's precedence and its rules for spaces in brackets."""

from gridhorizon.formats.matpower.mfile.scanner import Scanner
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
    Program,
    Refusal,
    Row,
    Statement,
    Subscript,
)

_LOOSEST_FIRST = ("||", "&&", "|", "&", "< <= > >= == ~= !=", ":", "+ -", "* / .* ./")
_BINDING = {
    operator: strength
    for strength, operators in enumerate(_LOOSEST_FIRST)
    for operator in operators.split()
}
_PREFIXES = ("+", "-", "~", "!")
_SEPARATORS = (";", ",", "\n")
_BLOCK_ENDS = ("", "end", "endif", "endfunction", "else", "elseif", "function")


def parse(text: str) -> Program:
    scanner = Scanner(text)
    try:
        return _Parser(scanner).program()
    except RecursionError:
        raise Refusal("this is nested too deeply", scanner.token.line) from None


class _Parser:
    def __init__(self, scanner: Scanner) -> None:
        self.scanner = scanner

    def program(self) -> Program:
        self.skip_separators()
        is_function = self.scanner.accept("function")
        outputs = self.outputs() if is_function else []
        statements = self.block()
        if is_function and self.scanner.accept("end", "endfunction"):
            self.skip_separators()
        # Further functions matter only if they are called, and a call to one is refused.
        if self.scanner.token.text not in ("", "function"):
            raise self.scanner.unexpected()
        return Program(outputs, statements)

    def outputs(self) -> list[str]:
        names = []
        while self.scanner.token.text != "=":
            if self.scanner.token.text in ("", "\n"):
                raise Refusal("the function returns nothing", self.scanner.token.line)
            if (token := self.scanner.take()).kind == "name":
                names.append(token.text)
        self.scanner.skip_function_name()
        return names

    def skip_separators(self) -> None:
        while self.scanner.accept(*_SEPARATORS):
            pass

    def block(self) -> list[Statement]:
        statements = []
        self.skip_separators()
        while self.scanner.token.text not in _BLOCK_ENDS:
            statements.append(self.statement())
            if self.scanner.token.text not in (*_SEPARATORS, *_BLOCK_ENDS):
                raise self.scanner.unexpected()
            self.skip_separators()
        return statements

    def statement(self) -> Statement:
        first = self.scanner.token
        column_names = self.scanner.take_column_names()
        if self.scanner.accept("if"):
            return self.choice(first.line)
        if self.scanner.accept("return", "define_constants"):
            return Command(first.line, first.text)
        target = self.postfix(in_brackets=False)
        if not self.scanner.accept("="):
            raise Refusal(
                f"cannot evaluate the statement that starts with `{first.text[:40]}`; "
                "only assignments and `if` are read",
                first.line,
            )
        return Assignment(first.line, target, self.expression(), column_names)

    def choice(self, line: int) -> Choice:
        condition, then = self.expression(), self.block()
        next_line = self.scanner.token.line
        if self.scanner.accept("elseif"):
            return Choice(line, condition, then, [self.choice(next_line)])
        otherwise = self.block() if self.scanner.accept("else") else []
        if not self.scanner.accept("end", "endif"):
            raise Refusal("this `if` has no `end`", line)
        return Choice(line, condition, then, otherwise)

    def expression(self, in_brackets: bool = False, weakest: int = 0) -> Expression:
        left = self.prefixed(in_brackets)
        while (strength := _BINDING.get(self.scanner.token.text, -1)) >= weakest:
            if in_brackets and self.scanner.at_sign:
                break
            operator = self.scanner.take().text
            operands = [left, self.expression(in_brackets, strength + 1)]
            if operator == ":" and self.scanner.accept(":"):
                operands.append(self.expression(in_brackets, strength + 1))
            left = Operation(operator, operands)
        return left

    def prefixed(self, in_brackets: bool, is_exponent: bool = False) -> Expression:
        """Parses unary operators and powers. Powers bind tighter, and from left to right."""
        if self.scanner.token.text in _PREFIXES:
            return Operation(self.scanner.take().text, [self.prefixed(in_brackets, is_exponent)])
        value = self.postfix(in_brackets)
        while not is_exponent and self.scanner.token.text in ("^", ".^", "'", ".'"):
            operator = self.scanner.take().text
            if operator.endswith("'"):
                value = Operation("'", [value])
            else:
                value = Operation(operator, [value, self.prefixed(in_brackets, is_exponent=True)])
        return value

    def postfix(self, in_brackets: bool) -> Expression:
        value = self.atom()
        while not (in_brackets and self.scanner.token.spaced):
            if self.scanner.accept("("):
                value = Subscript(value, self.arguments(")"), braces=False)
            elif self.scanner.accept("{"):
                value = Subscript(value, self.arguments("}"), braces=True)
            elif self.scanner.accept("."):
                if self.scanner.token.kind != "name":
                    raise self.scanner.unexpected()
                value = Field(value, self.scanner.take().text)
            else:
                break
        return value

    def arguments(self, closing: str) -> list[Expression]:
        arguments: list[Expression] = []
        while not self.scanner.accept(closing):
            if arguments:
                self.scanner.expect(",")
            arguments.append(Name(":") if self.scanner.accept(":") else self.expression())
        return arguments

    def atom(self) -> Expression:
        token = self.scanner.token
        if token.kind in ("symbol", "eof") and token.text not in ("(", "[", "{"):
            raise self.scanner.unexpected()
        self.scanner.take()
        if token.kind == "number":
            return Literal(float(token.text.lower().replace("d", "e")))
        if token.kind == "text":
            quote = token.text[0]
            return Literal(token.text[1:-1].replace(quote * 2, quote))
        if token.kind == "name":
            return Name(token.text)
        if token.text == "(":
            inner = self.expression()
            self.scanner.expect(")")
            return inner
        return self.brackets(token.line, braces=token.text == "{")

    def brackets(self, line: int, braces: bool) -> Brackets:
        closing = "}" if braces else "]"
        rows = self.scanner.take_plain_rows()
        while not self.scanner.accept(closing):
            if self.scanner.token.text in ("", "="):
                raise Refusal(f"the table that starts here has no closing `{closing}`", line)
            if not self.scanner.accept(";", "\n"):
                rows.append(self.row(closing))
            rows += self.scanner.take_plain_rows()
        return Brackets(rows, braces)

    def row(self, closing: str) -> Row:
        row = Row(self.scanner.token.line, [], [])
        while self.scanner.token.text not in (";", "\n", "", "=", closing):
            row.expressions.append(self.expression(in_brackets=True))
            token = self.scanner.token
            if not (
                self.scanner.accept(",") or token.spaced or token.text in (";", "\n", "", closing)
            ):
                raise self.scanner.unexpected()
        return row
