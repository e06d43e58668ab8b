"""Adds dashboards to Superset's database, each like a seeded one but for one kind of order. usage: night.py DB COUNT"""

import json
import sqlite3
import sys
import uuid
from datetime import datetime

KINDS = [("city", it) for it in ("Leeds", "Lyon", "Porto", "Turin")] + [("item", it) for it in ("kettle", "lamp", "rug")]
MODELS = ["Operations", "Range"]

db = sqlite3.connect(sys.argv[1], timeout=60)
db.row_factory = sqlite3.Row


def insert(table, row, **changes):
    values = {name: value for name, value in {**row, **changes}.items() if name != "id"}
    marks = ", ".join("?" * len(values))
    return db.execute(f"insert into {table} ({', '.join(values)}) values ({marks})", [*values.values()]).lastrowid


def copy(table, row, **changes):
    now = datetime.now().isoformat(" ")
    return insert(table, row, uuid=uuid.uuid4().bytes, created_on=now, changed_on=now, **changes)


def add_analyst():
    """A second user, with the password of the first, who may edit charts but not dashboards."""
    if not db.execute("select 1 from ab_user where username = 'analyst'").fetchone():
        admin = db.execute("select * from ab_user").fetchone()
        analyst = insert("ab_user", admin, username="analyst", first_name="Analyst", email="analyst@example.invalid")
        db.execute("insert into ab_user_role (user_id, role_id) select ?, id from ab_role where name = 'Alpha'", [analyst])
        # Charts made in the UI have this. For one that lacks it, Superset saves the chart as it is opened.
        context = {"datasource": {"id": 1, "type": "table"}, "queries": [{"columns": ["placed", "city", "item", "carrier"]}]}
        db.execute("update slices set query_context = ?", [json.dumps(context)])


def add_dashboard(number):
    model = db.execute("select * from dashboards where dashboard_title = ?", [MODELS[number % len(MODELS)]]).fetchone()
    column, value = KINDS[number % len(KINDS)]
    only = {"expressionType": "SIMPLE", "clause": "WHERE", "subject": column, "operator": "==", "comparator": value}
    layout = json.loads(model["position_json"])
    cells = [cell["meta"] for name, cell in layout.items() if name.startswith("CHART-")]
    for cell in cells:
        chart = db.execute("select * from slices where id = ?", [cell["chartId"]]).fetchone()
        params = json.loads(chart["params"])
        params["adhoc_filters"].append(only)
        cell["sliceName"] += f" {number}"
        cell["chartId"] = copy("slices", chart, slice_name=cell["sliceName"], params=json.dumps(params))
        db.execute("insert into slice_user (user_id, slice_id) select id, ? from ab_user", [cell["chartId"]])
    dashboard = copy("dashboards", model, dashboard_title=f"Study {number}: {value}", position_json=json.dumps(layout))
    insert("dashboard_user", {"user_id": 1, "dashboard_id": dashboard})
    for cell in cells:
        insert("dashboard_slices", {"dashboard_id": dashboard, "slice_id": cell["chartId"]})


with db:
    add_analyst()
    for _ in range(int(sys.argv[2])):
        add_dashboard(db.execute("select count(*) from dashboards").fetchone()[0] + 1)
