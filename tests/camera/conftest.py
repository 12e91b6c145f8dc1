import pytest

from support import ROOT


@pytest.fixture
def cases():
    folder = ROOT.parent / "shared" / "cases"
    if not folder.is_dir():
        pytest.skip("the sample files are not in ../shared/cases")
    return folder
