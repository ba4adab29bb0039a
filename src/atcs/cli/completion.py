"""What the shell offers for an argument. It runs at each press of Tab, so it imports little."""

from contextlib import suppress
from pathlib import Path


def scenarios(incomplete: str) -> list[str]:
    """With nothing to offer, the shell completes a path in its own way, which knows of quotes and of ~."""
    from atcs.scenario.files import shipped

    names = [name for name in shipped() if name.startswith(incomplete)]
    if names:
        with suppress(OSError):
            here = (path for path in Path().iterdir() if path.name.startswith(incomplete) and path.name[0] != ".")
            for path in here:
                if path.is_dir():
                    names.append(f"{path.name}/")
                elif path.suffix.lower() in (".toml", ".xlsx"):
                    names.append(path.name)
    return sorted(names)


def fault_kinds() -> list[str]:
    from atcs.scenario.schema import FAULT_KINDS

    return list(FAULT_KINDS.words)
