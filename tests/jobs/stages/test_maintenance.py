from pathlib import Path

import pandas as pd
import pytest
from deltalake import DeltaTable

from rotorwatch.jobs.lake.tables.models import MODELS, SCORES
from rotorwatch.jobs.lake.tables.profiles import PROFILES
from rotorwatch.jobs.lake.tables.runs import FARMS
from rotorwatch.jobs.stages.maintenance import maintain
from support.fleet import day
from support.lakes import rows

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def lake(new_lake):
    lake = new_lake("storage.keep_results_days=430", "storage.keep_model_versions=2")
    farms = [{"farm_id": "live", "as_of": day(500)}, {"farm_id": "archive", "as_of": day(20)}]
    days = [("live", 10), ("archive", 10), *(("live", n) for n in range(490, 496))]
    scores = pd.DataFrame({"farm_id": farm, "turbine_id": "T01", "day": day(n)} for farm, n in days)
    attempts = ["trained", "failed", "trained", "trained", "skipped"]
    models = [
        {"farm_id": "live", "turbine_id": "T01", "detector": "csem", "trained_at": day(n), "status": status}
        for n, status in enumerate(attempts)
    ]
    for table, content in ((FARMS, farms), (MODELS, models), (PROFILES, scores)):
        lake.append(table, lake.frame(content, table.ddl()))
    lake.spark.conf.set("spark.sql.files.maxRecordsPerFile", 1)
    try:
        lake.append(SCORES, lake.frame(scores, SCORES.ddl()))
    finally:
        lake.spark.conf.unset("spark.sql.files.maxRecordsPerFile")
    assert maintain(lake) == {"months_dropped": 2, "partitions_compacted": 1}
    return lake


@pytest.mark.parametrize("name", ["scores", "profiles"])
def test_results_age_from_each_farms_own_last_night(lake, name):
    first = rows(lake, name).groupby("farm_id")["day"].min()
    assert first.to_dict() == {"archive": day(10), "live": day(490)}


def test_small_files_are_merged_with_no_row_lost(lake):
    files = [Path(uri) for uri in DeltaTable(lake.path(SCORES)).file_uris() if "2025-05" in uri]
    assert 1 <= len(files) <= 2
    assert list(rows(lake, "scores", "farm_id == 'live'")["day"]) == [day(n) for n in range(490, 496)]


def test_the_latest_trained_models_are_kept(lake):
    assert list(rows(lake, "models")["trained_at"]) == [day(2), day(3), day(4)]
