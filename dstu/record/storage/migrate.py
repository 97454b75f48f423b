"""Brings a database to the current schema. Only this module loads Alembic, which is slow to import."""

from importlib import import_module
from pathlib import Path

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection

from dstu.record.storage import schema


def migrate(connection: Connection) -> None:
    folder = Path(next(iter(import_module("dstu_migrations").__path__)))
    config = Config(attributes={"connection": connection, "version_table": schema.VERSION_TABLE})
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    command.upgrade(config, schema.REVISION)
