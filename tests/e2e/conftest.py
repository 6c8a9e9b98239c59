"""End-to-end tests of the programs in GFRX_BUILD (by default build/)."""

import contextlib

import pytest
from harness import Daemon


@pytest.fixture
def start_daemon(tmp_path_factory):
    """A function with the arguments of Daemon, less its folder. The daemons end with the test."""
    with contextlib.ExitStack() as daemons:
        yield lambda *cells, **service: daemons.enter_context(
            Daemon(tmp_path_factory.mktemp("gfrxd"), *cells, **service)
        )


@pytest.fixture
def daemon(start_daemon):
    """With cell 1 in the standard shape: devices 0 to 127, of which nothing is known."""
    return start_daemon()
