"""Collects what the user should know about how a file was read."""

from dataclasses import dataclass, field

from scaling.output.number_formats import listed


@dataclass
class Remarks:
    """The rows that were passed over, by their reason, and other doubts."""

    passed_over: dict[str, list[str]] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)

    def pass_over(self, place: str, reason: str) -> None:
        self.passed_over.setdefault(reason, []).append(place)

    def say(self, doubt: str) -> None:
        if doubt not in self.doubts:
            self.doubts.append(doubt)

    def sentences(self) -> list[str]:
        """One for all the rows passed over, and one for each doubt."""
        rows = [f"{listed(places)} ({reason})" for reason, places in self.passed_over.items()]
        return [f"passed over {listed(rows)}"] * bool(rows) + self.doubts
