import itertools

import pytest

import sbmlgrn


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a new file, whose name says nothing of its format."""
    numbers = itertools.count()

    def save(content, name=None):
        path = tmp_path / (name or f"file{next(numbers)}")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(saved):
    return lambda content, **options: sbmlgrn.read(saved(content), **options)


@pytest.fixture
def translate(saved):
    return lambda content, **options: sbmlgrn.translate(saved(content), **options)
