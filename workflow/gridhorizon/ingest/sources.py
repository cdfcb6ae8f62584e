"""Which files a study reads. The Snakefile asks, so nothing heavy is imported here."""

from pathlib import Path

from gridhorizon.config.settings import Study


def input_files(study: Study) -> list[Path]:
    """Every file that ingest reads."""
    own = sorted(study.case.glob("*.csv")) if study.case.is_dir() else [study.case]
    named = (study.candidates, *dict(study.tables).values(), *dict(study.demand).values())
    return list(dict.fromkeys([*own, *(path for path in named if isinstance(path, Path))]))


def needs_proposals(study: Study) -> bool:
    """Whether candidates are proposed, rather than given."""
    if study.candidates is None:
        return not (study.case / "candidates.csv").exists()
    return study.candidates == "auto"
