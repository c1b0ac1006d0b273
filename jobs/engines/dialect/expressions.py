"""The grammar of expressions, from the loosest operator to the tightest."""

from collections.abc import Callable
from dataclasses import replace

from ..base import NeedsSpark
from .tokens import Tokens
from .values import Value, aggregated, alike, calculated, called, compared, made_of, moment, of_kind, string

_AGGREGATES = ("count", "min", "max", "sum", "avg")
_MOST_DIGITS = 15  # that a double holds exactly

# From a table's name or None, a column's name, and whether it stands within an aggregate.
Resolve = Callable[[str | None, str, bool], Value]


class Expressions:
    def __init__(self, tokens: Tokens, resolve: Resolve) -> None:
        self._tokens, self._resolve, self._in_aggregate = tokens, resolve, False

    def expression(self) -> Value:
        return self._joined("or", lambda: self._joined("and", self._negation))

    def condition(self) -> Value:
        return of_kind(self.expression(), "boolean")

    def _joined(self, word: str, read: Callable[[], Value]) -> Value:
        terms = [read()]
        while self._tokens.take(word):
            terms.append(read())
        if len(terms) == 1:
            return terms[0]
        return made_of(f" {word} ".join(of_kind(term, "boolean").sql for term in terms), "boolean", *terms)

    def _negation(self) -> Value:
        return _negated(self._negation()) if self._tokens.take("not") else self._predicate()

    def _predicate(self) -> Value:
        tokens, left = self._tokens, self._sum()
        if operator := tokens.take_one_of("=", "<>", "!=", "<", "<=", ">", ">=", "<=>"):
            return compared(left, operator, self._sum())
        if tokens.take("is"):
            negate = tokens.take("not")
            tokens.need("null")
            test = made_of(f"{left.sql} IS NULL", "boolean", left)
        else:
            negate = tokens.take("not")
            if tokens.take("between"):
                low = compared(left, ">=", self._sum())
                tokens.need("and")
                high = compared(left, "<=", self._sum())
                test = made_of(f"{low.sql} AND {high.sql}", "boolean", low, high)
            elif tokens.take("in", "("):
                first, *rest = alike([left, *self._list()], to_compare=True)
                # DuckDB hands IN to the reader of the files, whose nulls are not SQL's.
                sql = " OR ".join(f"{first.sql} = {value.sql}" for value in rest)
                test = made_of(sql, "boolean", first, *rest)
            elif tokens.take("like"):
                pattern = string(tokens.text())
                if "\\" in pattern.sql:
                    raise NeedsSpark("the pattern has an escape")
                test = made_of(f"{of_kind(left, 'text').sql} LIKE {pattern.sql}", "boolean", left)
            else:
                return tokens.refuse() if negate else left
        return _negated(test) if negate else test

    def _list(self) -> list[Value]:
        values = [self.expression()]
        while self._tokens.take(","):
            values.append(self.expression())
        self._tokens.need(")")
        return values

    def _sum(self) -> Value:
        value = self._product()
        while operator := self._tokens.take_one_of("+", "-"):
            value = calculated(value, operator, self._product())
        return value

    def _product(self) -> Value:
        value = self._term()
        while operator := self._tokens.take_one_of("*", "/"):
            value = calculated(value, operator, self._term())
        return value

    def _term(self) -> Value:
        tokens = self._tokens
        if tokens.peek(tokens.peek() == "-")[:1].isdigit():
            return self._number()
        if tokens.is_text():
            return string(tokens.text())
        if tokens.is_text(1) and (word := tokens.take_one_of("date", "timestamp")):
            return moment(tokens.text(), "date" if word == "date" else "time")
        if word := tokens.take_one_of("true", "false", "null"):
            return made_of(word, "null" if word == "null" else "boolean")
        if tokens.take("current_date", "(", ")") or tokens.take("current_date"):
            return made_of("current_date", "date")
        if tokens.take("("):
            inner = self.expression()
            tokens.need(")")
            return made_of(inner.sql, inner.kind, inner)
        if tokens.take("case"):
            return self._case()
        name = tokens.name()
        if tokens.take("("):
            return self._call(name.lower())
        table, name = (name, tokens.name()) if tokens.take(".") else (None, name)
        return replace(self._resolve(table, name, self._in_aggregate), name=name)

    def _number(self) -> Value:
        sign, digits = "-" * self._tokens.take("-"), self._tokens.next()
        if len(digits) > _MOST_DIGITS:
            raise NeedsSpark(f"{digits} has more digits than a double")
        sql = f"(-{digits})" if sign else digits
        return Value(sql, "decimal" if "." in digits else "integer", is_constant=True)

    def _case(self) -> Value:
        tokens, conditions, results = self._tokens, [], []
        while tokens.take("when"):
            conditions.append(self.condition())
            tokens.need("then")
            results.append(self.expression())
        if not conditions:
            tokens.refuse()
        *results, otherwise = alike(
            [*results, self.expression() if tokens.take("else") else made_of("null", "null")]
        )
        tokens.need("end")
        branches = " ".join(f"WHEN {c.sql} THEN {r.sql}" for c, r in zip(conditions, results, strict=True))
        return made_of(
            f"CASE {branches} ELSE {otherwise.sql} END", otherwise.kind, *conditions, *results, otherwise
        )

    def _call(self, function: str) -> Value:
        tokens = self._tokens
        if function not in _AGGREGATES:
            return called(function, self._list())
        if function == "count" and tokens.take("*", ")"):
            return Value("count(*)", "integer", "count(1)", is_aggregate=True)
        distinct = function == "count" and tokens.take("distinct")
        self._in_aggregate = True
        value = self.expression()
        self._in_aggregate = False
        tokens.need(")")
        return aggregated(function, value, distinct)


def _negated(value: Value) -> Value:
    return made_of(f"NOT {of_kind(value, 'boolean').sql}", "boolean", value)
