"""How a table of the lake is declared."""

from dataclasses import dataclass

FORMAT_PROPERTY, FORMAT_VERSION = "rotorwatch.format_version", 1

Column = tuple[str, str, str]  # name, SQL type, comment

FARM: Column = ("farm_id", "string", "The farm.")
TURBINE: Column = ("turbine_id", "string", "The turbine's id within its farm.")
DAY: Column = ("day", "date", "The UTC day of the data.")
MONTH: Column = ("month", "date", "First day of the row's UTC month; the table is partitioned by it.")


@dataclass(frozen=True)
class Table:
    """A Delta table at LAKE/name. `month_of` names the column that its `month` partition follows."""

    name: str
    comment: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    partition_by: tuple[str, ...] = ()
    month_of: str | None = None

    @property
    def names(self) -> list[str]:
        return [name for name, _, _ in self.columns]

    def ddl(self, *without: str) -> str:
        """Return the schema as Spark reads it, less `month`, which writing adds, and the columns named."""
        return ", ".join(f"`{n}` {kind}" for n, kind, _ in self.columns if n not in ("month", *without))
