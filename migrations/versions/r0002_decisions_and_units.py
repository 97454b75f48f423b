"""What lets a decision be kept or taken back: merged imports, unvoiding, the end of a log, and groups' names.
And what a plant knows of its units: serial numbers, dates of retirement, counts of demands, and costs.

No entry changes, and so no digest.
"""

import hashlib
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_SORTED_TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
_REFUSAL = "A dstu record is append-only. Make a correction with dstu."
_LONGEST_KEY, _KEPT_OF_A_KEY = 300, 200
_TABLES = (
    *("journal", "journal_parts", "entries", "plants", "imports", "objects", "object_keys", "events"),
    *("group_versions", "studies", "marks", "import_marks", "log_ends", "group_names"),
)


def upgrade() -> None:
    for facts in ("objects", "events"):
        op.add_column(facts, sa.Column("imported", sa.Text))
    _add_units()
    op.add_column("studies", sa.Column("what_if", sa.Text))
    _table("import_marks", _key("import_entry"), _key("entry"), _needed("mark", sa.Text))
    op.execute("INSERT INTO import_marks SELECT voided, entry, 'void' FROM voided_imports")
    op.drop_table("voided_imports")
    _table("log_ends", _key("entry"), _needed("plant", sa.Integer), _needed("through", _SORTED_TEXT))
    _table("group_names", _key("key", _SORTED_TEXT), _key("entry"), _needed("name", sa.Text), _needed("mark", sa.Text))
    _shorten_keys()
    if not _on_a_server():
        for name in _TABLES:
            _refuse_replacing(name)


def _add_units() -> None:
    """Earlier facts have none of these. A register's column of such a name stays the attribute that it was."""
    op.add_column("objects", sa.Column("serial", sa.Text))
    op.add_column("objects", sa.Column("retired", _SORTED_TEXT))
    op.add_column("events", sa.Column("serial", sa.Text))
    op.add_column("events", sa.Column("count", sa.Integer))
    op.add_column("events", sa.Column("cost", sa.Double))
    present = sa.text("serial IS NOT NULL")
    for facts in ("objects", "events"):
        op.create_index(f"{facts}_by_serial", facts, ["serial"], sqlite_where=present, postgresql_where=present)


def _on_a_server() -> bool:
    return op.get_bind().dialect.name == "postgresql"


def _key(name: str, kind: Any = sa.Integer) -> sa.Column[Any]:
    return sa.Column(name, kind, primary_key=True, autoincrement=False)


def _needed(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def _table(name: str, *columns: sa.Column[Any]) -> None:
    op.create_table(name, *columns)
    _guard(name)
    if _on_a_server():
        # Whoever may read or write the journal must be able to go on after the upgrade.
        granted = (
            "SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END "
            "FROM pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner))) WHERE oid = 'journal'::regclass"
        )
        for privilege, role in op.get_bind().exec_driver_sql(granted).all():
            op.get_bind().exec_driver_sql(f"GRANT {privilege} ON {name} TO {role}".replace("%", "%%"))


def _guard(name: str) -> None:
    if _on_a_server():
        op.execute(
            f"CREATE TRIGGER {name}_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {name} "
            "FOR EACH STATEMENT EXECUTE FUNCTION dstu_refuse()"
        )
        return
    for change in ("update", "delete"):
        op.execute(
            f"CREATE TRIGGER {name}_no_{change} BEFORE {change.upper()} ON {name} "
            f"BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
        )


def _shorten_keys() -> None:
    """PostgreSQL cannot index a long attribute, so the index holds its start and its digest."""
    connection = op.get_bind()
    query = sa.text(f"SELECT DISTINCT value FROM object_keys WHERE length(value) > {_LONGEST_KEY}")
    if not (values := connection.scalars(query).all()):
        return
    for trigger in ["append_only ON object_keys"] if _on_a_server() else ["no_update", "no_delete"]:
        op.execute(f"DROP TRIGGER IF EXISTS object_keys_{trigger}")
    connection.execute(
        sa.text("UPDATE object_keys SET value = :short WHERE value = :whole"),
        [
            {"whole": value, "short": f"{value[:_KEPT_OF_A_KEY]}\n{hashlib.sha256(value.encode()).hexdigest()}"}
            for value in values
        ],
    )
    _guard("object_keys")


def _refuse_replacing(name: str) -> None:
    """SQLite's REPLACE deletes the row in its way without firing the trigger on deletion."""
    columns = sa.inspect(op.get_bind()).get_pk_constraint(name)["constrained_columns"]
    keys = [" AND ".join(f'"{column}" = NEW."{column}"' for column in columns)]
    if name not in ("events", "object_keys"):
        keys.append("rowid = NEW.rowid")
    taken = " OR ".join(f"EXISTS (SELECT 1 FROM {name} WHERE {key})" for key in keys)
    # With ABORT, SQLite would keep a journal of every single insert, which doubles the time of a large import.
    op.execute(
        f"CREATE TRIGGER {name}_no_replace BEFORE INSERT ON {name} WHEN {taken} "
        f"BEGIN SELECT RAISE(FAIL, '{_REFUSAL}'); END"
    )
