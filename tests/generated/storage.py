"""How a scenario's tables are stored, which decides the plans that an engine can choose."""

from typing import NamedTuple

from tests.generated.company import COLUMNS, LOOKUPS, OPAQUE, is_text, literal, values_of

# Those of `int`, `text`, `object` and `array`.
_TYPES = {
    "duckdb": ("INTEGER", "TEXT", "JSON", "TEXT[]"),
    "sqlite": ("INTEGER", "TEXT", "TEXT", "TEXT"),
    "postgres": ("INTEGER", "TEXT", "JSONB", "TEXT[]"),
    "mysql": ("INTEGER", "VARCHAR(40)", "JSON", "JSON"),
    "clickhouse": ("Nullable(Int32)", "Nullable(String)", "Nullable(JSON)", "Array(String)"),
    "spark": ("INTEGER", "STRING", "STRING", "ARRAY<STRING>"),
}
_WITH_VIEWS = ("duckdb", "sqlite", "postgres")
_ARRAYS = {"duckdb": "[@]", "postgres": "ARRAY[@]", "clickhouse": "[@]", "spark": "array(@)"}


class Shape(NamedTuple):
    """Of one table."""

    primary_key: str | None = None
    unique: tuple = ()
    indexes: tuple = ()
    """Each is a tuple of columns."""
    variant: bool = False
    """MyISAM on MariaDB, WITHOUT ROWID on SQLite, the wide format on ClickHouse. The policy does
    not call it stored, and without a primary key it is a view."""


class Storage(NamedTuple):
    shapes: dict
    statistics: bool = False
    dictionaries: bool = False
    """For text, on DuckDB and ClickHouse."""
    large: str | None = None
    """A table that has thousands of hidden rows."""
    columns: dict = COLUMNS
    views: frozenset = frozenset()

    def keyed_by_id(self):
        return {t for t, shape in self.shapes.items() if "id" in (shape.primary_key, *shape.unique)}

    def narrowed(self, columns, keys):
        """With only these columns, and of its keys only those that `keys` lists for a table."""

        def narrow(table, shape):
            return shape._replace(
                primary_key=shape.primary_key if shape.primary_key in keys[table] else None,
                unique=tuple(key for key in shape.unique if key in keys[table]),
                indexes=tuple(i for i in shape.indexes if set(i) <= set(columns[table])),
            )

        shapes = {table: narrow(table, shape) for table, shape in self.shapes.items()}
        return self._replace(shapes=shapes, columns=columns, views=frozenset())


HEAPS = Storage({table: Shape() for table in COLUMNS})


def random_storage(dice, dialect):
    shapes = {table: _random_shape(dice, table) for table in COLUMNS}
    views = (table for table, shape in shapes.items() if shape.variant and not shape.primary_key)
    return Storage(
        shapes,
        views=frozenset(views if dialect in _WITH_VIEWS else ()),
        statistics=dice.chance(70),
        dictionaries=dice.chance(50),
        large=dice.pick(["gl", "payroll"]) if dice.chance(10) else None,
    )


def _random_shape(dice, table):
    keys = ["id", table] if table in LOOKUPS.values() else ["id"]
    primary_key = dice.pick(keys) if dice.chance(65) else None
    unique = tuple(key for key in keys if key != primary_key and dice.chance(35))
    columns = [column for column, kind in COLUMNS[table].items() if kind not in OPAQUE]
    indexes = (tuple(dice.some(columns, dice.pick([1, 1, 2]))) for _ in range(dice.below(4)))
    return Shape(primary_key, unique, tuple(indexes), dice.chance(30))


def statements(dialect, storage, data, old_views):
    """What replaces the tables and views of a database with `data`, stored in that way."""
    in_transaction = dialect in ("duckdb", "sqlite", "postgres")
    yield from ["BEGIN"] * in_transaction
    for view in old_views:
        yield from (f"DROP VIEW {view}", f"DROP TABLE {view}_rows")
    for table, rows in data.items():
        yield from _table(dialect, storage, table, rows)
        if table in storage.views:
            yield from _view(dialect, storage, table)
    yield from ["COMMIT"] * in_transaction
    if dialect == "duckdb" and storage.dictionaries:
        # Rows are compressed only when they leave the log.
        yield "CHECKPOINT"
    if storage.statistics and dialect in ("sqlite", "postgres", "mysql"):
        names = ", ".join(table + "_rows" * (table in storage.views) for table in data)
        yield {"postgres": f"VACUUM ANALYZE {names}", "mysql": f"ANALYZE TABLE {names}"}.get(
            dialect, "ANALYZE"
        )


def _table(dialect, storage, table, rows):
    shape, name = storage.shapes[table], _quoted(dialect, table)
    suffix = "_rows" * (table in storage.views)
    cascade = {"postgres": " CASCADE", "clickhouse": " SYNC"}.get(dialect, "")
    # SQLite would look for a missing `gl` in `archive` too.
    home = "main." if dialect == "sqlite" and "." not in table else ""
    yield f"DROP TABLE IF EXISTS {home}{name}{cascade}"
    name += suffix
    parts = [
        f"{_quoted(dialect, column)} {type_of(dialect, storage, table, column)}"
        for column in storage.columns[table]
    ]
    parts += _constraints(dialect, shape)
    yield f"CREATE TABLE {name} ({', '.join(parts)}) {_options(dialect, storage, table)}"
    if rows:
        values = (", ".join(_cell(dialect, value) for value in row.values()) for row in rows)
        yield f"INSERT INTO {name} VALUES ({'), ('.join(values)})"
    if dialect in ("duckdb", "sqlite", "postgres"):
        schema, dot, bare = table.rpartition(".")
        for number, columns in enumerate(shape.indexes):
            index = f"{bare}_index{number}"
            on = (
                f"{schema}{dot}{index} ON {bare}{suffix}"
                if dialect == "sqlite"
                else f"{index} ON {name}"
            )
            yield f"CREATE INDEX {on} ({', '.join(columns)})"


def _view(dialect, storage, table):
    """A planner can take this apart: a join of the table's halves, and a branch without rows.

    In that branch, the columns that most filters test are constants.
    """
    base, columns = f"{table}_rows", storage.columns[table]
    same_row = "a.ctid = b.ctid" if dialect == "postgres" else "a.rowid = b.rowid"
    tested = list(columns)[:3]
    halves = (f"{'b' if name in tested else 'a'}.{name}" for name in columns)
    constants = (
        f"CAST({literal(values_of(table, name)[1])} AS {type_of(dialect, storage, table, name)})"
        if name in tested
        else name
        for name in columns
    )
    yield (
        f"CREATE VIEW {table} AS SELECT {', '.join(halves)} FROM {base} a JOIN {base} b "
        f"ON {same_row} UNION ALL SELECT {', '.join(constants)} FROM {base} a "
        f"WHERE NOT EXISTS (SELECT 1 FROM {base} b WHERE {same_row})"
    )


def type_of(dialect, storage, table, column):
    number, text, *opaque = _TYPES[dialect]
    kind = COLUMNS[table][column]
    if kind in OPAQUE:
        return opaque[OPAQUE.index(kind)]
    if dialect == "clickhouse" and column == storage.shapes[table].primary_key:
        return "Int32"
    if dialect == "clickhouse" and storage.dictionaries:
        text = f"LowCardinality({text})"
    return text if is_text(kind) else number


def _constraints(dialect, shape):
    indexes = [", ".join(_quoted(dialect, c) for c in columns) for columns in shape.indexes]
    if dialect == "clickhouse":
        return [f"INDEX i{n} ({columns}) TYPE set(0)" for n, columns in enumerate(indexes)]
    if dialect == "spark":
        return []
    return [
        *([f"PRIMARY KEY ({shape.primary_key})"] if shape.primary_key else []),
        *(f"UNIQUE ({column})" for column in shape.unique),
        *(f"INDEX ({columns})" for columns in indexes if dialect == "mysql"),
    ]


def _options(dialect, storage, table):
    shape = storage.shapes[table]
    # An index skips whole granules, so only tiny ones show a condition that is wrong for a row.
    granule = 1 if storage.statistics and table != storage.large else 256
    wide = ", min_bytes_for_wide_part = 0" * shape.variant
    return {
        "duckdb": "",
        "sqlite": "WITHOUT ROWID" if shape.variant and shape.primary_key else "",
        # Statistics that arrive by themselves would make a run unrepeatable.
        "postgres": "WITH (autovacuum_enabled = off)",
        "mysql": "ENGINE = MyISAM" if shape.variant else "STATS_AUTO_RECALC = 0",
        "clickhouse": f"ENGINE = MergeTree ORDER BY tuple({shape.primary_key or ''}) "
        f"SETTINGS index_granularity = {granule}{wide}",
        "spark": "USING parquet",
    }[dialect]


def _cell(dialect, value):
    if not isinstance(value, list):
        return literal(value, dialect)
    if dialect in _ARRAYS:
        return _ARRAYS[dialect].replace("@", ", ".join(map(literal, value)))
    return literal(str(value).replace("'", '"'))


def _quoted(dialect, name):
    return f"`{name}`" if dialect in ("clickhouse", "spark") and not name.isascii() else name
