import pytest
from phone_support import chromium_phone


@pytest.fixture(scope="module")
def phone():
    """One browser for a file of tests. It must close before another file starts Playwright."""
    with chromium_phone() as open_file:
        yield open_file
