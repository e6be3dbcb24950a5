"""Text from systems that do not say how it is encoded, such as the names of files."""


def decoded(data: bytes) -> str:
    """What is not UTF-8 is taken for the Western code page."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def storable(text: str) -> str:
    """Python keeps the odd bytes of a file's name as surrogates, which neither SQLite nor JSON takes."""
    try:
        return decoded(text.encode(errors="surrogateescape"))
    except UnicodeEncodeError:
        return text.encode(errors="replace").decode()
