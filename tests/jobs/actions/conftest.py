import pytest

from support.cases import Fleet


@pytest.fixture
def fleet(tmp_path):
    """After the night of 2024-01-02, with two alarms and a notice of the whole farm b."""
    shift = {"kind": "farm_shift", "turbine_id": None}
    return Fleet(tmp_path).night(a1="warning", a2="critical", b1=shift)
