import os

import pytest
from driver import FLAGS, Dashboard, chromium_path, running
from playwright.sync_api import Error, sync_playwright


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        except Error:
            if os.environ.get("CI"):
                raise
            pytest.skip("needs Chromium: put it on the PATH, set CHROMIUM, or run `playwright install chromium`")
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def address():
    with running() as found:
        yield found


@pytest.fixture
def dashboard(browser, address):
    """A fresh visit, which must end with no console error and no outside request."""
    visit = Dashboard(browser, address)
    yield visit
    visit.page.context.close()
    assert visit.complaints == []
