import functools
import sys

import pytest
from harness import ROOT, SHARED

sys.path.insert(0, str(ROOT / "clients/python/src"))
pytest.register_assert_rewrite("sites")

from sites import SMALL, Site  # noqa: E402


@pytest.fixture
def make_site(tmp_path):
    return functools.partial(Site, tmp_path)


@pytest.fixture
def site(make_site):
    return make_site(**SMALL)


@pytest.fixture
def shared_file():
    def find(name):
        if not (path := SHARED / "data" / name).exists():
            pytest.skip(f"../shared/data/{name} is absent")
        return path

    return find
