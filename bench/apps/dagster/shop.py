"""A made-up shop's assets, jobs and schedule. Run by itself, it adds one night's run. usage: shop.py MORNING_MS"""

import sqlite3
import sys
from datetime import datetime, timedelta, timezone

import dagster as dg


@dg.asset
def orders():
    return [12, 40, 7]


@dg.asset
def customers():
    return 3


@dg.asset
def takings(orders, customers):
    return sum(orders) / customers


nightly = dg.define_asset_job("nightly")
definitions = dg.Definitions(
    assets=[orders, customers, takings],
    jobs=[nightly, dg.define_asset_job("reload_customers", [customers])],
    schedules=[dg.ScheduleDefinition(job=nightly, cron_schedule="0 3 * * *")],
)

if __name__ == "__main__":
    instance = dg.DagsterInstance.get()
    run = definitions.resolve_job_def("nightly").execute_in_process(instance=instance)
    # Dagster dates a run by the real clock.
    began = datetime.fromtimestamp(int(sys.argv[1]) / 1000, timezone.utc) - timedelta(hours=6)
    with sqlite3.connect(f"{instance.root_directory}/history/runs.db", timeout=60) as db:
        db.execute(
            "update runs set create_timestamp = ?1, update_timestamp = ?1, start_time = ?2, end_time = ?2 + 5 where run_id = ?3",
            [began.strftime("%Y-%m-%d %H:%M:%S"), began.timestamp(), run.run_id],
        )
