"""The lake's views in DuckDB's SQL, made from their one definition."""

from functools import cache

import sqlglot
from sqlglot import exp

_MAP_OF_MAPS = "map<string, map<string, double>>"


@cache
def translate_view(sql: str) -> str:
    tree = sqlglot.parse_one(sql, "spark")
    for lateral in list(tree.find_all(exp.Lateral)):
        _join_entries(lateral)
    for rounding in list(tree.find_all(exp.Round)):
        rounding.replace(
            exp.Anonymous(this="spark_round", expressions=[rounding.this, rounding.args["decimals"]])
        )
    return tree.sql("duckdb", unsupported_level=sqlglot.ErrorLevel.RAISE)


def _join_entries(lateral: exp.Lateral) -> None:
    """Rewrite LATERAL VIEW OUTER explode(from_json(text, 'map<...>')), for which sqlglot has no rule."""
    text, shape = lateral.this.this.iter_expressions()
    if shape.name != _MAP_OF_MAPS or not lateral.args.get("outer"):
        raise NotImplementedError(f"{lateral.sql('spark')} has no translation")
    key, value = lateral.alias_column_names
    entries = (
        f"(SELECT unnest(map_keys(entries)) AS {key}, unnest(map_values(entries)) AS {value} "
        f"FROM (SELECT TRY_CAST(TRY_CAST({text.sql()} AS JSON) AS MAP(TEXT, MAP(TEXT, DOUBLE))) AS entries))"
    )
    select = lateral.parent_select
    assert select is not None
    lateral.pop()
    select.join(entries, "true", join_type="left", join_alias=lateral.alias, dialect="duckdb", copy=False)
