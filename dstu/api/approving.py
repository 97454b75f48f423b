"""The part of `Record` that says who may approve a result."""

from dstu.api.facts import Facts
from dstu.messages.errors import InputError
from dstu.messages.notes import Note
from dstu.record.facts.written import Written
from dstu.record.results import approval_rule as rules
from dstu.record.results.stored import StoredAssessment


class Approving(Facts):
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
