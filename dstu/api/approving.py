"""The part of `Record` that approves and withdraws results, and says who may."""

import os

from dstu.api.facts import Facts
from dstu.api.proving import signing_with
from dstu.api.studying import stored_result
from dstu.messages.errors import InputError
from dstu.messages.notes import Note
from dstu.record.facts.written import Written
from dstu.record.results import approval_rule as rules
from dstu.record.results import studies
from dstu.record.results.stored import StoredAssessment


class Approving(Facts):
    def approve(
        self,
        id: int | str,
        *,
        reason: str | None = None,
        author: str | None = None,
        key: str | os.PathLike[str] | None = None,
        passphrase: str | None = None,
    ) -> Written:
        """Its `warnings` say what undercuts the assessment, and the entry keeps them.

        With `key`, a seal signs the approval. That may be one which the same author gave earlier, as on a page.
        """
        signature = self._signature(author, reason)
        signing = None if key is None else signing_with(self._database, key, passphrase)
        with self._database.writing() as connection:
            stored = stored_result(connection, id)
            if signing and stored.mark == "approved":
                return signing.earlier_approval(connection, signature, stored)
            written = studies.mark(connection, stored, "approved", signature)
            return signing.new_approval(connection, signature, stored, written) if signing else written

    def withdraw(self, id: int | str, *, reason: str, author: str | None = None) -> Written:
        with self._database.writing() as connection:
            return studies.mark(connection, stored_result(connection, id), "withdrawn", self._justified(author, reason))

    def approval_rule(self) -> str:
        """Who may approve a result: `anyone`, as in a new record, or `not-the-author`."""
        with self._database.reading() as connection:
            return rules.in_force(connection)

    def set_approval_rule(self, rule: str, *, reason: str | None = None, author: str | None = None) -> Written:
        """Say who may approve results from now on. To go back to `anyone`, give a reason."""
        if rule not in rules.RULES:
            raise InputError("The rule of approval is one of: {listed}.", listed=", ".join(rules.RULES))
        with self._database.writing() as connection:
            return rules.put_in_force(connection, rule, self._signature(author, reason))

    def bar_to_approval(self, stored: StoredAssessment, *, author: str | None = None) -> Note | None:
        """Why the rule would refuse this author's approval of a stored result, or None if it would not."""
        with self._database.reading() as connection:
            return rules.bar(connection, stored, self._signature(author, None).author)
