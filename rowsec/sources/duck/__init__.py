"""A DuckDB file, or a folder that was loaded into DuckDB, as a source."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta
from functools import cached_property
from pathlib import Path

import duckdb

from rowsec.catalog.tables import Catalog
from rowsec.connect.early_errors import is_early
from rowsec.connect.engine_errors import EngineErrors
from rowsec.dialects import profile
from rowsec.sources.csv.doubts import doubts_behind
from rowsec.sources.duck.pruning import current_catalog, prune, writable_copy
from rowsec.sources.errors import QueryError, engine_cause
from rowsec.sources.names import DEFAULT_SCHEMA, Place, identifier
from rowsec.sources.schema import columns_of, relations
from rowsec.sources.source import AsJson, Parameters, Relation, Rows, Source, as_written, never

_SPELT_BY_DUCKDB = (list, tuple, dict, bytes, timedelta)
_HIDDEN = (
    "the text is not shown, since this version can quote rows that the user may not see; "
    "install DuckDB 2, or run the query as an administrator"
)


class DuckSource(Source):
    engine = "DuckDB"
    counts_per_scan = 16  # planning grows faster than the number of subqueries

    def __init__(
        self, connect: Callable[[], duckdb.DuckDBPyConnection], catalog: Catalog | None, path: Path
    ) -> None:
        super().__init__(profile("duckdb"), DEFAULT_SCHEMA, catalog)
        self.label = path.resolve().name
        self._path = path
        self._connect = connect
        self._open: duckdb.DuckDBPyConnection | None = connect()
        self._cleanup = ExitStack()
        self._is_file = self.has_own_types = not path.is_dir()
        self._relations: list[Relation] | None = None

    def schemas(self) -> list[str]:
        return list(dict.fromkeys(one.place.schema for one in self._every_relation()))

    def search_path(self) -> list[str]:
        return []  # sample data has no session but this one

    def relations(self, schemas: Collection[str]) -> list[Relation]:
        wanted = {schema.lower() for schema in schemas}
        return [one for one in self._every_relation() if one.place.schema.lower() in wanted]

    def columns(self, place: Place) -> dict[str, str]:
        with self._failing(""):
            return columns_of(self._connection, place)

    def bind(self, sql: str) -> None:
        self.types(sql)

    def types(self, sql: str) -> list[str]:
        with self._failing(sql):
            return [row[1] for row in self._connection.execute(f"DESCRIBE {sql}").fetchall()]

    def rows(
        self,
        sql: str,
        params: Parameters = None,
        *,
        limit: int | None = None,
        as_json: AsJson = never,
    ) -> Rows:
        with self._failing(sql):
            return fetch(self._connection.sql(sql, params=params), as_json, limit)

    def rows_where(self, place: Place, condition: str | None, as_json: AsJson) -> Rows:
        with self._failing(condition or ""), self._cursor(self._connection) as cursor:
            relation = cursor.sql(f"SELECT * FROM {place.sql}").set_alias(place.table)
            return fetch(relation if condition is None else relation.filter(condition), as_json)

    def pruned_rows(
        self,
        kept: Mapping[Place, str],
        sql: str,
        params: Parameters,
        *,
        limit: int | None = None,
        as_json: AsJson = never,
    ) -> Rows:
        # Closing the cursor rolls its transaction back.
        with self._failing(sql), self._cursor(self._scratch) as cursor:
            prune(cursor.begin(), kept)
            return fetch(cursor.sql(sql, params=params), as_json, limit)

    def spelt(self, values: Sequence[object], column: Rows, as_json: AsJson) -> list[str | None]:
        [kind] = column.types
        cast = _as_text(f"TRY_CAST(value AS {kind})", kind, as_json)
        with self._failing(""):
            if any(isinstance(value, _SPELT_BY_DUCKDB) for value in values):
                sql = f"SELECT {cast} FROM (SELECT ? AS value)"
                found = [self._connection.execute(sql, [value]).fetchall()[0] for value in values]
            else:
                sql = f"SELECT {cast} FROM (SELECT unnest(?::VARCHAR[]) AS value)"
                found = self._connection.execute(sql, [[*map(as_written, values)]]).fetchall()
        return [cell for (cell,) in found]

    def release(self) -> None:
        if self._is_file:
            self._disconnect()

    def close(self) -> None:
        self._cleanup.close()
        self._disconnect()

    def _disconnect(self) -> None:
        if self._open is not None:
            self._open.close()
            self._open = None

    @property
    def _connection(self) -> duckdb.DuckDBPyConnection:
        if self._open is None:
            self._open = self._connect()
        return self._open

    @cached_property
    def _scratch(self) -> duckdb.DuckDBPyConnection:
        """The data where a transaction can change it. A folder's is in memory already."""
        if not self._is_file:
            return self._connection
        copy = writable_copy(self._path, current_catalog(self._connection))
        return self._cleanup.enter_context(copy)

    def _every_relation(self) -> list[Relation]:
        if self._relations is None:
            self._relations = relations(self._connection)
        return self._relations

    def _cursor(self, connection: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection:
        """A cursor on which a table's short name means what it does in the policy."""
        policy = self.catalog
        catalog = identifier(policy.catalog.text if policy.catalog else current_catalog(connection))
        cursor = connection.cursor().execute(f"USE {catalog}")
        if policy.schema:
            with suppress(duckdb.CatalogException):  # every table may be in another schema
                cursor.execute(f"USE {catalog}.{identifier(policy.schema.text)}")
        return cursor

    @contextmanager
    def _failing(self, sql: str) -> Iterator[None]:
        try:
            yield
        except duckdb.Error as error:
            errors = EngineErrors.of(None, "duckdb", self._open)
            is_safe = is_early(error, "duckdb", sql) or not errors.may_tell(error)
            raise QueryError(
                engine_cause(error),
                whole=str(error),
                hints=doubts_behind(error, self._connection, sql),
                is_early=isinstance(error, duckdb.BinderException | duckdb.CatalogException),
                hidden_as=None if is_safe else f"{type(error).__name__}: {_HIDDEN}",
            ) from None


def fetch(relation: duckdb.DuckDBPyRelation, as_json: AsJson, limit: int | None = None) -> Rows:
    types = [str(kind) for kind in relation.types]
    cells = (_as_text(f"#{place}", kind, as_json) for place, kind in enumerate(types, 1))
    texts = relation.project(", ".join(cells))
    return Rows(relation.columns, types, (texts.limit(limit) if limit else texts).fetchall())


def _as_text(value: str, kind: str, as_json: AsJson) -> str:
    return f"to_json({value})::VARCHAR" if as_json(kind) else f"({value})::VARCHAR"
