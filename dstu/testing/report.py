"""What the checks found, as text and as JSON."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

from dstu.messages.text import paragraph
from dstu.runtime.registry import KINDS, Kind


@dataclass(frozen=True)
class Finding:
    check: str
    claim: str
    status: Literal["passed", "failed", "skipped"]
    message: str | None = None
    """Why it failed and what to do, or why it was skipped."""


@dataclass(frozen=True)
class Conformance:
    kind: Kind | Literal["problem"]
    key: str
    findings: Sequence[Finding]

    @property
    def failures(self) -> list[Finding]:
        return [each for each in self.findings if each.status == "failed"]

    @property
    def passed(self) -> bool:
        return not self.failures

    def to_dict(self) -> dict[str, Any]:
        checks = [asdict(each) for each in self.findings]
        return {"kind": self.kind, "key": self.key, "passed": self.passed, "checks": checks}

    def __str__(self) -> str:
        made = sum(each.status != "skipped" for each in self.findings)
        verdict = f"passes all {made} checks" if self.passed else f"fails {len(self.failures)} of {made} checks"
        noun = "kind of data" if self.kind == "problem" else KINDS[self.kind].noun
        lines = [f"The {noun} {self.key} {verdict}.", ""]
        width = max(len(each.check) for each in self.findings)
        for each in self.findings:
            status = "FAILED" if each.status == "failed" else each.status
            lines.append(f"{status:7}  {each.check:{width}}  {each.claim}")
            if each.message:
                lines.append(paragraph(each.message, " " * 9, " " * 9))
        return "\n".join(lines)
