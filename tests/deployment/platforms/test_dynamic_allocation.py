"""The wheel on a standalone cluster with dynamic allocation, whose GPUs are made up and so run no kernel."""

import json

import pytest

from support.lakes import rows
from support.standalone import GPUS, events, standalone
from support.whole_job import assert_like_local_mode, run_commands, whole_job, write_exports

pytestmark = [pytest.mark.slow, pytest.mark.long]

DYNAMIC = {
    "spark.dynamicAllocation.enabled": "true",
    "spark.dynamicAllocation.shuffleTracking.enabled": "true",
    "spark.sql.extensions": "org.apache.spark.sql.util.NoSuchExtension",
}


@pytest.fixture(scope="module")
def job(story, wheel_bin, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dynamic")
    commands = whole_job(story, folder / "lake", write_exports(folder / "exports"), folder)
    with standalone(folder, wheel_bin / "python", DYNAMIC) as cluster:
        return folder, run_commands(commands, folder, cluster.submit, cluster.environment), cluster.logs


def test_the_whole_job_gives_local_modes_tables(job, story):
    folder, printed, _ = job
    assert_like_local_mode(story, printed, folder / "lake", folder)


def test_training_tries_its_executors_gpu_and_warns_that_it_is_of_no_use(job):
    folder, printed, _ = job
    trained = rows(folder / "lake", "models", "role == 'own' and status == 'trained'")
    assert set(trained["device"]) == {"cpu"}
    assert trained["gpu_address"].isin(GPUS).all()
    assert any("trained on the CPU" in warning for warning in json.loads(printed["first"])["warnings"])


def test_delta_is_added_to_the_clusters_extensions(job):
    properties = events(job[2], "EnvironmentUpdate")[0]["Spark Properties"]
    theirs, ours = properties["spark.sql.extensions"].split(",")
    assert (theirs, ours) == (DYNAMIC["spark.sql.extensions"], "io.delta.sql.DeltaSparkSessionExtension")
