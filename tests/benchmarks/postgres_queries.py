"""Rewritten queries on PostgreSQL, beside its own row security and beside filtering by hand."""

from tests import engines
from tests.benchmarks import books

SET_UP = f"""
CREATE TABLE dept AS SELECT i AS dept,
    (ARRAY['North', 'South', 'East', 'West'])[i % 4 + 1] AS region
    FROM generate_series(0, :depts - 1) i;
CREATE TABLE invoice AS SELECT i AS id, i / 3 * :spread % :depts AS dept, i % 20000 AS customer
    FROM generate_series(1, :rows / 5) i;
CREATE TABLE gl AS SELECT i AS id, i / 5 + 1 AS invoice, (i / 5 + 1) / 3 * :spread % :depts AS dept,
    i * 7919::bigint % 100000 AS amount, (i % 977)::text AS memo, md5(i::text) AS payee,
    DATE '2020-01-01' + i / 1000 AS day FROM generate_series(1, :rows) i;
ALTER TABLE dept ADD PRIMARY KEY (dept);
ALTER TABLE invoice ADD PRIMARY KEY (id);
ALTER TABLE gl ADD PRIMARY KEY (id);
{"".join(f"CREATE INDEX ON {index};" for index in books.INDEXES)}
GRANT SELECT ON dept, invoice, gl TO analyst;
ALTER TABLE gl ENABLE ROW LEVEL SECURITY;
ALTER TABLE invoice ENABLE ROW LEVEL SECURITY;
CREATE POLICY north ON gl USING ({books.NORTH});
CREATE POLICY north ON invoice USING ({books.NORTH});
"""


def main():
    with ledger(rows=1_000_000, depts=200, spread=1, first=True) as database:
        print("A million rows and a lookup of 200:")
        measure(database, with_native=True)
        print("The same without `stored: true`:")
        measure(database, with_native=False, stored=None)
    # PostgreSQL's own row security does not end here with that filter, so it is left out.
    with ledger(rows=300_000, depts=1_000_000, spread=49, first=False) as database:
        print("300,000 rows and a lookup of a million:")
        measure(database, with_native=False)


def ledger(first, **sizes):
    database, statements = engines.get("postgres").create({}), SET_UP
    for name, size in sizes.items():
        statements = statements.replace(f":{name}", str(size))
    database.execute("CREATE ROLE analyst;" * first + statements)
    database.execute("VACUUM ANALYZE")
    return database


def measure(database, with_native, stored=True):
    plain = books.policy("postgres", stored=stored)
    restricted = books.policy("postgres", restricted=True)
    by_hand, by_native, with_cells = {}, {}, {}
    with database.connect() as ours, database.connect() as native:
        native.execute("SET ROLE analyst")
        for title, sql in books.queries():
            works = [run(ours, plain.rewrite(sql, "ana")), run(ours, books.by_hand(sql))]
            if with_native:
                works += [run(native, sql), run(ours, restricted.rewrite(sql, "ana"))]
            seconds, ratios = books.compare(works)
            by_hand[title] = ratios[0]
            line = f"  {title:<34} {seconds * 1000:8.2f} ms  by hand {ratios[0]:6.2f}"
            if with_native:
                by_native[title], with_cells[title] = ratios[1], 1 / ratios[2]
                line += f"  native {ratios[1]:6.2f}  with an unused mask {1 / ratios[2]:6.2f}"
            print(line, flush=True)
    books.summary("rewritten / filtered by hand", by_hand, worst_at_most=5)
    if with_native:
        books.summary("rewritten / native", by_native, mean_at_most=1.25, worst_at_most=2)
        books.summary("with an unused mask / without", with_cells, worst_at_most=1.1)


def run(connection, sql):
    return lambda: connection.execute(sql, prepare=False).fetchall()


if __name__ == "__main__":
    main()
