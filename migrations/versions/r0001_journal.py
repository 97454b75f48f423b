"""The journal, its projections, and the triggers that keep every table append-only."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_SORTED_TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
_REFUSAL = "A dstu record is append-only. Make a correction with dstu."


def upgrade() -> None:
    if op.get_bind().dialect.name == "postgresql":
        op.execute(
            "CREATE FUNCTION dstu_refuse() RETURNS trigger LANGUAGE plpgsql "
            f"AS $$ BEGIN RAISE EXCEPTION '{_REFUSAL}'; END $$"
        )
    _create_journal()
    _create_objects()
    _create_events()
    _create_studies()


def _create_journal() -> None:
    _table("journal", _key("entry"), _needed("body", sa.LargeBinary), _needed("digest", sa.Text))
    _table("journal_parts", _key("entry"), _key("part"), _needed("body", sa.LargeBinary))
    _table(
        "entries",
        _key("entry"),
        _needed("time", _SORTED_TEXT),
        _needed("author", sa.Text),
        sa.Column("reason", sa.Text),
        _needed("kind", sa.Text),
    )
    _table("plants", _key("plant"), _needed("entry", sa.Integer), _needed("name", sa.Text))
    _table(
        "imports",
        _key("entry"),
        _needed("plant", sa.Integer),
        _needed("source", sa.Text),
        _needed("holds", sa.Text),
        _needed("name", sa.Text),
        _needed("digest", sa.Text),
        sa.Column("through", _SORTED_TEXT),
        _needed("series", sa.Integer),
    )
    op.create_index("imports_by_through", "imports", ["plant", "through"])
    _table("voided_imports", _key("voided"), _needed("entry", sa.Integer))


def _create_objects() -> None:
    _table(
        "objects",
        *_version_of("object"),
        _needed("tag", _SORTED_TEXT),
        _needed("type", sa.Text),
        _needed("commissioned", _SORTED_TEXT),
        sa.Column("observed_from", _SORTED_TEXT),
        _needed("attributes", sa.Text),
    )
    op.create_index("objects_by_tag", "objects", ["tag", "plant"])
    op.create_index("objects_by_entry", "objects", ["entry"])
    _partial_index("objects", "supersedes")
    _table(
        "object_keys",
        _key("name", sa.Text),
        _key("value", _SORTED_TEXT),
        _key("object"),
        _key("entry"),
        sqlite_with_rowid=False,
    )


def _create_events() -> None:
    _table(
        "events",
        *_version_of("event"),
        _needed("source", sa.Text),
        sa.Column("source_id", sa.Text),
        _needed("object", sa.Integer),
        _needed("date", _SORTED_TEXT),
        _needed("kind", sa.Text),
        sa.Column("reading", sa.Double),
        sa.Column("mode", sa.Text),
        sa.Column("note", sa.Text),
        sa.Column("value", sa.Double),
        sqlite_with_rowid=False,
    )
    op.create_index("events_by_object", "events", ["object"])
    op.create_index("events_by_date", "events", ["plant", "date"])
    op.create_index("events_by_entry", "events", ["entry"])
    _partial_index("events", "plant", "source", "source_id")
    _partial_index("events", "supersedes")


def _create_studies() -> None:
    _table(
        "group_versions",
        _key("name", _SORTED_TEXT),
        _key("version"),
        _needed("entry", sa.Integer),
        _needed("definition", sa.Text),
    )
    _table(
        "studies",
        _key("study"),
        _needed("entry", sa.Integer),
        _needed("kind", sa.Text),
        sa.Column("group_name", _SORTED_TEXT),
        sa.Column("group_version", sa.Integer),
        sa.Column("as_of", _SORTED_TEXT),
        _needed("known_at", sa.Integer),
    )
    op.create_index("studies_by_group", "studies", ["group_name", "study"])
    _table("marks", _key("study"), _key("entry"), _needed("mark", sa.Text))


def _key(name: str, kind: Any = sa.Integer) -> sa.Column[Any]:
    return sa.Column(name, kind, primary_key=True, autoincrement=False)


def _needed(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def _version_of(fact: str) -> list[sa.Column[Any]]:
    return [
        _key(fact),
        _key("entry"),
        sa.Column("supersedes", sa.Integer),
        _needed("void", sa.Boolean),
        sa.Column("source_row", sa.Integer),
        _needed("plant", sa.Integer),
    ]


def _partial_index(table: str, *columns: str) -> None:
    present = sa.text(f"{columns[-1]} IS NOT NULL")
    op.create_index(f"{table}_by_{columns[-1]}", table, list(columns), sqlite_where=present, postgresql_where=present)


def _table(name: str, *columns: sa.Column[Any], **options: Any) -> None:
    op.create_table(name, *columns, **options)
    if op.get_bind().dialect.name == "postgresql":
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
