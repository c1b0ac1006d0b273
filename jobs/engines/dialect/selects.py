"""The grammar of one SELECT, with joins and groups, and Spark's rules for its names."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeVar

from ..base import NeedsSpark
from .expressions import Expressions
from .tokens import Tokens
from .values import Kind, Value, compared

T = TypeVar("T")
Columns = Callable[[str], Mapping[str, Kind]]


def translate(sql: str, columns_of: Columns, limit: int | None = None) -> tuple[str, list[str]]:
    """Return the query for DuckDB, and the names that Spark gives its columns. Or raise `NeedsSpark`."""
    return _Select(Tokens(sql), columns_of).read(limit)


class _Select:
    def __init__(self, tokens: Tokens, columns_of: Columns) -> None:
        self._tokens, self._columns_of = tokens, columns_of
        self._tables: dict[str, list[Value]] = {}
        self._star: list[Value] = []  # the columns that have a bare name
        self._has_using = self._sees_only_outputs = False
        self._items: list[Value] = []
        self._of_inputs = Expressions(tokens, lambda table, name, _: self._input(table, name))
        self._of_outputs = Expressions(tokens, self._input_or_output)

    def read(self, limit: int | None) -> tuple[str, list[str]]:
        tokens = self._tokens
        tokens.need("select")
        distinct = tokens.take("distinct")
        # The names in the list mean nothing until the tables are known.
        start = tokens.position
        while not tokens.take("from"):
            tokens.next()
        middle, source = tokens.position, self._from()
        end, tokens.position = tokens.position, start
        self._items = [item for items in self._commas(self._item) for item in items]
        tokens.need("from")
        if tokens.position != middle:
            tokens.refuse()
        tokens.position = end
        sql = f"SELECT {'DISTINCT ' * distinct}{', '.join(item.sql for item in self._items)} FROM {source}"
        if tokens.take("where"):
            sql += f" WHERE {self._of_inputs.condition().sql}"
        self._sees_only_outputs = distinct
        if tokens.take("group", "by"):
            sql += f" GROUP BY {', '.join(key.sql for key in self._groups())}"
            self._sees_only_outputs = True
        has_having = self._sees_only_outputs and not distinct and tokens.take("having")
        sql += f" HAVING {self._of_outputs.condition().sql}" if has_having else ""
        if tokens.take("order", "by"):
            sql += f" ORDER BY {', '.join(self._commas(lambda: self._order(distinct or has_having)))}"
        limits = [tokens.whole_number()] if tokens.take("limit") else []
        tokens.take(";")
        if tokens.peek():
            tokens.refuse()
        if limits := limits if limit is None else [*limits, limit]:
            sql += f" LIMIT {min(limits)}"
        return sql, [str(item.name) for item in self._items]

    def _commas(self, read: Callable[[], T]) -> list[T]:
        found = [read()]
        while self._tokens.take(","):
            found.append(read())
        return found

    def _from(self) -> str:
        tokens = self._tokens
        sql, self._star = self._table()
        while True:
            is_left = tokens.take("left", "join") or tokens.take("left", "outer", "join")
            if not (is_left or tokens.take("join") or tokens.take("inner", "join")):
                return sql
            table, columns = self._table()
            if tokens.take("using", "("):
                names = self._commas(tokens.name)
                tokens.need(")")
                ours, theirs = ([_only(side, name) for name in names] for side in (self._star, columns))
                if [column.name for column in ours] != names or len(set(names)) < len(names):
                    raise NeedsSpark("USING repeats a column, or spells it differently")
                condition = " AND ".join(compared(a, "=", b).sql for a, b in zip(ours, theirs, strict=True))
                self._star = ours + [c for c in self._star + columns if c not in ours + theirs]
                self._has_using = True
            else:
                tokens.need("on")
                self._star = self._star + columns
                condition = self._of_inputs.condition().sql
            sql += f" {'LEFT ' * is_left}JOIN {table} ON {condition}"

    def _table(self) -> tuple[str, list[Value]]:
        name = self._tokens.name().lower()
        alias, own = (self._alias() or name).lower(), f"t{len(self._tables)}"
        if alias in self._tables:
            raise NeedsSpark(f"two tables are called {alias}")
        self._tables[alias] = [
            Value(own + '."' + column.replace('"', '""') + '"', kind, column, is_column=True)
            for column, kind in self._columns_of(name).items()
        ]
        return f"{name} {own}", self._tables[alias]

    def _alias(self) -> str | None:
        return self._tokens.name() if self._tokens.take("as") or self._tokens.is_name() else None

    def _input(self, table: str | None, name: str) -> Value:
        return _only(self._star if table is None else self._tables.get(table.lower(), []), name)

    def _input_or_output(self, table: str | None, name: str, in_aggregate: bool) -> Value:
        """Where a name could mean either, Spark's choice depends on the clause and on its version."""
        outputs = _called(self._items, name) if table is None else []
        if outputs and not in_aggregate and not _called(self._star, name):
            return _only(outputs, name)
        found = self._input(table, name)
        if any(output.sql != found.sql for output in outputs):
            raise NeedsSpark(f"{name} is both a column and an alias")
        if self._sees_only_outputs and not in_aggregate and not outputs:
            raise NeedsSpark(f"{name} is not selected")
        return found

    def _item(self) -> list[Value]:
        tokens = self._tokens
        if tokens.take("*"):
            return self._star
        if (tokens.peek(1), tokens.peek(2)) == (".", "*") and not self._has_using:
            columns = self._tables.get(tokens.name().lower()) or tokens.refuse()
            tokens.need(".", "*")
            return columns
        value = self._of_inputs.expression()
        name = self._alias() or value.name
        if name is None or value.kind in ("decimal", "null"):
            raise NeedsSpark("an expression has no alias, or no type that both engines share")
        return [replace(value, name=name)]

    def _by_position(self) -> Value | None:
        if not self._tokens.peek().isdigit():
            return None
        position = self._tokens.whole_number()
        return self._items[position - 1] if 1 <= position <= len(self._items) else self._tokens.refuse()

    def _groups(self) -> list[Value]:
        if self._tokens.take("all"):
            keys = [item for item in self._items if not item.is_aggregate]
        else:
            keys = self._commas(lambda: self._by_position() or self._of_outputs.expression())
        if not keys or any(key.is_constant or not (key.is_column or self._is_selected(key)) for key in keys):
            raise NeedsSpark(
                "it groups by a constant, by nothing, or by an expression that it does not select"
            )
        return keys

    def _is_selected(self, value: Value) -> bool:
        return any(item.sql == value.sql for item in self._items)

    def _order(self, only_by_name: bool) -> str:
        tokens = self._tokens
        is_bare = tokens.is_name() and tokens.peek(1).lower() in (
            "",
            ",",
            ";",
            "asc",
            "desc",
            "nulls",
            "limit",
        )
        if is_bare and _called(self._items, tokens.peek().strip("`")):
            key = _only(self._items, tokens.name())
        else:
            key = self._by_position() or (tokens.refuse() if only_by_name else self._of_outputs.expression())
        if key.is_constant or (key.is_aggregate and not self._is_selected(key)):
            raise NeedsSpark("it sorts by a constant, or by an aggregate that it does not select")
        descending = tokens.take_one_of("asc", "desc") == "desc"
        first = tokens.take("nulls", "first") or not (tokens.take("nulls", "last") or descending)
        return f"{key.sql} {'DESC' if descending else 'ASC'} NULLS {'FIRST' if first else 'LAST'}"


def _called(values: list[Value], name: str) -> list[Value]:
    return [value for value in values if str(value.name).lower() == name.lower()]


def _only(values: list[Value], name: str) -> Value:
    found = _called(values, name)
    if len(found) != 1:
        raise NeedsSpark(f"{len(found)} columns are called {name}")
    return found[0]
