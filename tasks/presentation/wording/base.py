"""From caveat codes to the sentences of a `note`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from ramflow.internal import Caveat


@dataclass(frozen=True)
class Wording:
    """The sentence for each code: a `str.format` template, or a function of the caveat's values."""

    sentences: Mapping[str, str | Callable[..., str]]

    def sentence(self, caveat: Caveat) -> str:
        entry = self.sentences[caveat.code]
        return (entry.format if isinstance(entry, str) else entry)(**dict(caveat.values))

    def note(self, caveats: Iterable[Caveat]) -> str | None:
        """The sentences in order, each once; None if there are none."""
        return " ".join(dict.fromkeys(map(self.sentence, caveats))) or None

    def rows(
        self, source: str, name: str, caveats: Iterable[Caveat], part: str | None = None
    ) -> list[dict[str, object]]:
        """The same note as rows of the table `caveats`."""
        return [
            {"source": source, "name": name, "part": part, "position": position}
            | {"code": caveat.code, "message": self.sentence(caveat)}
            for position, caveat in enumerate(dict.fromkeys(caveats), 1)
        ]
