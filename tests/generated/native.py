"""PostgreSQL's own row security, as a second oracle."""

from tests.generated.company import DECLARED, LOOKUPS
from tests.generated.copies import Copy
from tests.generated.filters import AUTHORITY


class NativeRowSecurity:
    def __init__(self):
        self._copy = Copy("postgres")
        self._run = run = self._copy.database.execute
        self._role = f"reader_{self._copy.database.name}"
        run(f"CREATE ROLE {self._role}; CREATE SCHEMA {AUTHORITY}")

    def enforce(self, scenario):
        run = self._run
        run("RESET ROLE")
        self._copy.holding(scenario.data["whole"], scenario.storage._replace(views=frozenset()))
        for table in set(LOOKUPS.values()):
            # A view reads with its owner's rights, as a lookup does with the policy's.
            run(f"CREATE VIEW {AUTHORITY}.{table} AS TABLE {table}")
        for schema in ("public", "archive", AUTHORITY):
            run(f"GRANT USAGE ON SCHEMA {schema} TO {self._role}")
            run(f"GRANT SELECT ON ALL TABLES IN SCHEMA {schema} TO {self._role}")
        for table in DECLARED:
            run(f"ALTER TABLE {table} ENABLE ROW LEVEL SECURITY")
            grants = scenario.rules.filters_on(table)
            condition = " OR ".join(f"({grant.native})" for grant in grants)
            condition = condition.replace("@", table) or "FALSE"
            run(f"CREATE POLICY visible ON {table} USING ({condition})")
        run(f"SET ROLE {self._role}")

    def outcome(self, query):
        return self._copy.outcome(query.sql, query.parameters)
