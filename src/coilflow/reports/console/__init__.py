"""The operators' console: static files, which the live advisor serves."""

from importlib import resources

_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}


def console_files() -> dict[str, tuple[bytes, str]]:
    """Content and media type, by name."""
    return {
        file.name: (file.read_bytes(), _MEDIA_TYPES[ending])
        for file in resources.files(__package__).iterdir()
        if (ending := file.name.rpartition(".")[2]) in _MEDIA_TYPES
    }
