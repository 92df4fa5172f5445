import itertools
import locale
import os
import shutil

import pytest

import sbmlgrn

# The command line sets this before NumPy loads. Here NumPy loads before any command runs.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

OWN_LOCALE = locale.setlocale(locale.LC_CTYPE)


@pytest.fixture(autouse=True)
def own_locale():
    """A test that loads COPASI itself can leave the C locale, in which the next reads ASCII."""
    locale.setlocale(locale.LC_CTYPE, OWN_LOCALE)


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


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    usual = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    if not (path := os.environ.get("SBMLGRN_BROWSER") or next(filter(None, usual), None)):
        pytest.skip("no Chromium on PATH or in SBMLGRN_BROWSER")
    quiet = "quic", "background-networking", "component-update", "sync"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=[f"--disable-{own}" for own in quiet]
        )


@pytest.fixture
def tab(browser):
    """It fails a test whose page has an error, or asks for anything but a file."""
    page, problems = browser.new_page(viewport={"width": 1300, "height": 850}), []
    page.set_default_timeout(20_000)
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda own: own.url.startswith("file:") or problems.append(own.url))
    yield page
    page.close()
    assert problems == []
