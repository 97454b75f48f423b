"""The record's tables. `journal` and `journal_parts` are the truth; `projection.project` derives all the others.

No row is ever changed. A fact's new version is a new row that `supersedes` the version of an earlier entry.
"""

from sqlalchemy import Boolean, Column, Double, Index, Integer, LargeBinary, MetaData, Table, Text, text

REVISION = "0002"
ASSESSMENT = "assessment"
"""The kind of a stored result that is an assessment. Any other kind is the key of a study."""
ANY_ENTRY = 2**31 - 1
VERSION_TABLE = "dstu_schema"

# Dates and tags must sort by code point in every database, whatever its locale.
SORTED_TEXT = Text().with_variant(Text(collation="C"), "postgresql")

metadata = MetaData()


def _key(name: str) -> Column[int]:
    return Column(name, Integer, primary_key=True, autoincrement=False)


def _partial_index(table: str, *columns: str) -> Index:
    """An index of only those rows that have the last column."""
    present = text(f"{columns[-1]} IS NOT NULL")
    return Index(f"{table}_by_{columns[-1]}", *columns, sqlite_where=present, postgresql_where=present)


journal = Table(
    "journal",
    metadata,
    _key("entry"),
    Column("body", LargeBinary, nullable=False),
    Column("digest", Text, nullable=False),
)

journal_parts = Table(
    "journal_parts",
    metadata,
    _key("entry"),
    _key("part"),
    Column("body", LargeBinary, nullable=False),
)

entries = Table(
    "entries",
    metadata,
    _key("entry"),
    Column("time", SORTED_TEXT, nullable=False),
    Column("author", Text, nullable=False),
    Column("reason", Text),
    Column("kind", Text, nullable=False),
)

plants = Table(
    "plants",
    metadata,
    _key("plant"),
    Column("entry", Integer, nullable=False),
    Column("name", Text, nullable=False),
)

imports = Table(
    "imports",
    metadata,
    _key("entry"),
    Column("plant", Integer, nullable=False),
    Column("source", Text, nullable=False),
    Column("holds", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("digest", Text, nullable=False),
    Column("through", SORTED_TEXT),
    # The first of the imports that share rows with this one: the successive copies of one cumulative export.
    Column("series", Integer, nullable=False),
    Index("imports_by_through", "plant", "through"),
)

objects = Table(
    "objects",
    metadata,
    _key("object"),
    _key("entry"),
    Column("supersedes", Integer),
    Column("void", Boolean, nullable=False),
    # The row of the entry's file; NULL for a version that came from no file.
    Column("source_row", Integer),
    Column("plant", Integer, nullable=False),
    Column("tag", SORTED_TEXT, nullable=False),
    Column("type", Text, nullable=False),
    Column("commissioned", SORTED_TEXT, nullable=False),
    Column("observed_from", SORTED_TEXT),
    Column("attributes", Text, nullable=False),
    # Where an import kept a correction: the values that the file had in its place, as JSON.
    Column("imported", Text),
    # Of the unit that was commissioned. A later unit's is on its replacement.
    Column("serial", Text),
    Column("retired", SORTED_TEXT),
    Index("objects_by_tag", "tag", "plant"),
    Index("objects_by_entry", "entry"),
    _partial_index("objects", "supersedes"),
    _partial_index("objects", "serial"),
)

object_keys = Table(
    "object_keys",
    metadata,
    Column("name", Text, primary_key=True),
    Column("value", SORTED_TEXT, primary_key=True),
    _key("object"),
    _key("entry"),
    sqlite_with_rowid=False,
)

events = Table(
    "events",
    metadata,
    _key("event"),
    _key("entry"),
    Column("supersedes", Integer),
    Column("void", Boolean, nullable=False),
    Column("source_row", Integer),
    Column("plant", Integer, nullable=False),
    Column("source", Text, nullable=False),
    Column("source_id", Text),
    # An event of a whole plant has minus the plant's number.
    Column("object", Integer, nullable=False),
    Column("date", SORTED_TEXT, nullable=False),
    Column("kind", Text, nullable=False),
    Column("reading", Double),
    Column("mode", Text),
    Column("note", Text),
    Column("value", Double),
    Column("imported", Text),
    Column("serial", Text),
    Column("count", Integer),
    Column("cost", Double),
    Index("events_by_object", "object"),
    Index("events_by_date", "plant", "date"),
    Index("events_by_entry", "entry"),
    _partial_index("events", "plant", "source", "source_id"),
    _partial_index("events", "supersedes"),
    _partial_index("events", "serial"),
    sqlite_with_rowid=False,
)

# A group's `name` here and in `studies` is its key: the first name that it had, unless that was another's key.
groups = Table(
    "group_versions",
    metadata,
    Column("name", SORTED_TEXT, primary_key=True),
    _key("version"),
    Column("entry", Integer, nullable=False),
    Column("definition", Text, nullable=False),
)

# What a study found is read from its entry's parts. This table only finds it.
studies = Table(
    "studies",
    metadata,
    _key("study"),
    Column("entry", Integer, nullable=False),
    Column("kind", Text, nullable=False),
    Column("group_name", SORTED_TEXT),
    Column("group_version", Integer),
    Column("as_of", SORTED_TEXT),
    Column("known_at", Integer, nullable=False),
    # Why an assessment is a what-if; empty if it is none; NULL where its entry does not say.
    Column("what_if", Text),
    Index("studies_by_group", "group_name", "study"),
)

group_names = Table(
    "group_names",
    metadata,
    Column("key", SORTED_TEXT, primary_key=True),
    _key("entry"),
    Column("name", Text, nullable=False),
    # `in-use` or `retired`.
    Column("mark", Text, nullable=False),
)

log_ends = Table(
    "log_ends",
    metadata,
    _key("entry"),
    Column("plant", Integer, nullable=False),
    Column("through", SORTED_TEXT, nullable=False),
)

# `void`, or `in-force` again.
import_marks = Table(
    "import_marks", metadata, _key("import_entry"), _key("entry"), Column("mark", Text, nullable=False)
)

marks = Table("marks", metadata, _key("study"), _key("entry"), Column("mark", Text, nullable=False))
