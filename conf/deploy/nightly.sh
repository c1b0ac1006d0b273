#!/usr/bin/env bash
# One night on a cluster. Further arguments go to `rotorwatch nightly`.
# PYSPARK_PYTHON must name a Python that has rotorwatch, at the same path on every machine.
set -euo pipefail
: "${SPARK_MASTER:?such as spark://master:7077}" "${ROTORWATCH_LAKE:?a folder or URI that all machines can write}"

# The Spark line in the package's name must be the cluster's: 4.0, 4.1 or 4.2.
# For Spark 3.5, set DELTA_PACKAGE=io.delta:delta-spark_2.12:3.3.3.
# Only YARN and Kubernetes heed memoryOverhead. On a standalone cluster, keep 2 GB for each core out of
# SPARK_WORKER_MEMORY instead; see docs/cluster.md.
# Raise it for a large farm: the task that judges 300 turbines takes about 6 GB.
exec spark-submit --master "$SPARK_MASTER" \
    --packages "${DELTA_PACKAGE:-io.delta:delta-spark_4.2_2.13:4.4.1}" \
    --conf spark.executor.memory=2g \
    --conf spark.executor.memoryOverhead=4g \
    --conf spark.executor.cores=2 \
    "$(dirname "$0")/submit.py" nightly --json "$@"
