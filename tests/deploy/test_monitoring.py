"""The Prometheus configuration, the alert rules and the dashboard, with a real Prometheus."""

import contextlib
import json
import math
import re
import shutil
import subprocess
import urllib.parse
import urllib.request

import pytest
import yaml
from harness import PATIENCE, ROOT, Daemon, wait_for
from radios import CELL, Bridge, Radio

pytestmark = pytest.mark.skipif(not shutil.which("promtool"), reason="needs prometheus")

PROMETHEUS = ROOT / "deploy/prometheus"
ALERT_TESTS = ROOT / "tests/deploy/alerts_test.yml"
DASHBOARD = json.loads((ROOT / "deploy/grafana/dashboards/gfrx.json").read_text())
QUERIES = [target["expr"] for panel in DASHBOARD["panels"] for target in panel.get("targets", [])]
RULES = [
    rule
    for group in yaml.safe_load((PROMETHEUS / "alerts.yml").read_text())["groups"]
    for rule in group["rules"]
]


@contextlib.contextmanager
def prometheus(folder, targets):
    """Runs the shipped configuration, but for its targets and interval. Yields its HTTP API."""
    config = yaml.safe_load((PROMETHEUS / "prometheus.yml").read_text())
    config["global"]["scrape_interval"] = "1s"
    for job in config["scrape_configs"]:
        job.pop("dns_sd_configs", None)
        job["static_configs"] = [{"targets": [targets[job["job_name"]]]}]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    shutil.copy(PROMETHEUS / "alerts.yml", folder)
    log = folder / "prometheus.log"
    command = ["prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data"]
    with log.open("w") as file:
        process = subprocess.Popen(
            [*command, "--web.listen-address=127.0.0.1:0"], cwd=folder, stderr=file
        )
    try:
        wait_for(lambda: "ready to receive web requests" in log.read_text(), "Prometheus")
        listening = re.compile(r"Listening on.* address=(127\.0\.0\.1:[1-9]\d*)")
        address = wait_for(lambda: listening.search(log.read_text()), "its port")[1]
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

        def api(path, **parameters):
            url = f"http://{address}/api/v1/{path}?{urllib.parse.urlencode(parameters)}"
            with direct.open(url, timeout=PATIENCE) as response:
                return json.load(response)["data"]

        yield api
    finally:
        process.kill()
        process.wait()


def values(api, query):
    for variable, value in {"$instance": ".*", "$cell": "1", "$__rate_interval": "10m"}.items():
        query = query.replace(variable, value)
    return [float(series["value"][1]) for series in api("query", query=query)["result"]]


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    """Of a Prometheus that has scraped a bridge, and a daemon before and after 200 slots."""
    folder = tmp_path_factory.mktemp("monitoring")
    radio = Radio(tmp_path_factory.mktemp("radio"))
    radio.transmit(100, "--every", 10)
    radio.describe()
    with (
        Daemon(folder) as daemon,
        Daemon(radio.folder, CELL) as bridges_daemon,
        Bridge(radio.config, bridges_daemon.ingest) as bridge,
        prometheus(folder, {"gfrx": daemon.http, "gfrx-bridge": bridge.http}) as api,
    ):
        wait_for(lambda: values(api, "gfrx_ready"), "the first scrape")
        daemon.send("--slots", 200)
        wait_for(lambda: values(api, "sum(gfrx_slots_total)") == [200], "the next scrape")
        assert values(api, "gfrx_packets_total") == [daemon.metric("packets_total")]
        wait_for(lambda: values(api, "rate(gfrx_bridge_packets_total[1m]) > 0"), "the bridge")
        yield api


def test_promtool_accepts_the_configuration_and_passes_the_alert_tests():
    subprocess.run(["promtool", "check", "config", PROMETHEUS / "prometheus.yml"], check=True)
    subprocess.run(["promtool", "test", "rules", ALERT_TESTS], check=True)


def test_every_alert_fires_in_a_test_and_is_documented():
    fired = {
        case["alertname"]
        for test in yaml.safe_load(ALERT_TESTS.read_text())["tests"]
        for case in test["alert_rule_test"]
        if case["exp_alerts"]
    }
    documented = set(re.findall(r"`(Gfrx\w+)`", (ROOT / "docs/deployment.md").read_text()))
    assert fired == documented == {rule["alert"] for rule in RULES}


def test_every_dashboard_query_returns_numbers(api):
    assert len(QUERIES) > 30
    for query in QUERIES:
        # A fallback would hide a misspelt name.
        found = values(api, query.removesuffix(" or vector(0)"))
        assert found and all(map(math.isfinite, found)), f"{query} gave {found}"


def test_the_dashboard_variables_have_values(api):
    for variable in DASHBOARD["templating"]["list"]:
        if variable["type"] == "query":
            metric, label = re.fullmatch(
                r"label_values\((\w+), (\w+)\)", variable["query"]
            ).groups()
            assert api(f"label/{label}/values", **{"match[]": metric})


def test_the_alerts_read_series_that_exist_and_are_quiet_on_a_healthy_daemon(api):
    for rule in RULES:
        # Only a daemon that is configured for NATS has those.
        for selector in re.findall(r"\b(?:gfrx_(?!nats_)\w+|up)(?:{.*?})?", rule["expr"]):
            assert values(api, selector), f"{rule['alert']} reads {selector}"
        # A loaded machine is slow.
        if rule["alert"] not in ("GfrxHighLatency", "GfrxBridgeBehind"):
            assert not values(api, rule["expr"]), rule["alert"]
