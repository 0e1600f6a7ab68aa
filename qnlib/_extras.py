"""Say which extra supplies a package that is missing."""

import contextlib
import re
from collections.abc import Iterator


class MissingExtra(ImportError):
    """An optional dependency is not installed."""


@contextlib.contextmanager
def needs(extra: str) -> Iterator[None]:
    """Wrap the imports that the named extra provides."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise MissingExtra(
            f"This needs {error.name}, which comes with qnlib's '{extra}' extra. Run:\n"
            f"  pip install {' '.join(_requirements(extra) or [str(error.name)])}"
        ) from None


def _requirements(extra: str) -> list[str]:
    """The extra's own packages, which can be installed however qnlib itself was."""
    import importlib.metadata

    try:
        listed = importlib.metadata.requires("qnlib") or []
    except importlib.metadata.PackageNotFoundError:
        return []
    found = []
    for line in listed:
        requirement, _, marker = map(str.strip, line.partition(";"))
        if re.search(rf"""== ['"]{extra}['"]""", marker):
            found.append(f'"{requirement}"')
    return found
