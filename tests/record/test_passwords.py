import logging
import socket
from urllib.parse import quote
from uuid import uuid4

import pytest
import sqlalchemy as sa

from dstu.api import record as api
from dstu.messages.errors import DstuError

ODD = "xyzzy @:/?#&=%+'é plugh"


def assert_hidden(*texts):
    assert not [text for text in texts if "xyzzy" in text or "plugh" in text]


def refusal(url):
    with pytest.raises(DstuError) as caught:
        api.open(url)
    error = caught.value
    while error is not None:
        assert_hidden(str(error), repr(error))
        error = error.__cause__ or error.__context__
    return str(caught.value)


@pytest.fixture
def nowhere():
    """A port of our own, on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


@pytest.mark.parametrize(
    ("url", "advice"),
    [
        ("postgresql://ann:xyzzy@HOST/plant", "server is running"),
        (f"postgres://ann:{quote(ODD, safe='')}@HOST/plant", "server is running"),
        ("postgresql://ann:xyzzy/#?:plugh@HOST/plant", "server is running"),
        ("postgresql://ann@HOST/plant?password=xyzzy&sslpassword=plugh", "server is running"),
        ("postgresql://ann:xyzzy@plugh@HOST/plant", "%40"),
        ("postgresql://ann:xyzzy@plugh?@HOST/plant", "%40"),
        ("postgresql://HOST/plant?password=xyzzy@plugh", "%40"),
        ("postgresql://ann@HOST/plant?password=xyzzy&plugh=1", "%26"),
        ("postgresql://ann:xyzzy/plant", "a URL like"),
        ("postgresql:/ann:xyzzy@HOST/plant", "a URL like"),
        ("ann:xyzzy@HOST/plant", "a URL like"),
        ("dbname=plant password=xyzzy", "a URL like"),
        ("mysql://ann:xyzzy@HOST/plant", "a URL like"),
    ],
)
def test_a_url_that_leads_nowhere(url, advice, nowhere, cli, caplog):
    caplog.set_level(logging.DEBUG)
    url = url.replace("HOST", nowhere)
    assert advice in refusal(url)
    for command in (["log"], ["init", "--plant", "North"], ["upgrade"]):
        result = cli(*command, "--db", url)
        assert result.status == 2
        assert_hidden(result.out, result.err, caplog.text)


def test_a_wrong_password(server, record, db):
    url = sa.make_url(db).set(password="xyzzy").render_as_string(hide_password=False)
    assert "Check the user and the password" in refusal(url)


@pytest.fixture
def account(server):
    name = f"dstu_test_{uuid4().hex}"
    literal = ODD.replace("'", "''").replace("%", "%%")
    server.exec_driver_sql(f"CREATE ROLE {name} LOGIN PASSWORD '{literal}' IN ROLE pg_read_all_data")
    yield name
    server.exec_driver_sql(f"DROP ROLE {name}")


@pytest.mark.parametrize("form", ["postgresql://{0}:{1}@{2}", "postgresql://{0}@{2}?password={1}"])
def test_a_right_password_of_an_account_that_may_only_read(account, valves, db, form, cli, tmp_path, caplog):
    valves.reassess("valves")
    caplog.set_level(logging.DEBUG)
    place = sa.make_url(db)
    url = form.format(account, quote(ODD, safe=""), f"{place.host}:{place.port or 5432}/{place.database}")
    commands = ["init", "--plant", "North"], ["show", 1], ["verify"], ["upgrade"], ["status"]
    results = [cli(*command, *flag, "--db", url) for command in commands for flag in ([], ["--json"])]
    results += [cli("export", "archive.txt", "--db", url), refused := cli("init", "--plant", "South", "--db", url)]
    assert [result.status for result in results] == [0] * 11 + [2]
    assert "Ask the server's administrator" in refused.err
    archive = (tmp_path / "archive.txt").read_text("utf-8")
    assert_hidden(repr(api.open(url)), archive, caplog.text, *map(repr, results))
