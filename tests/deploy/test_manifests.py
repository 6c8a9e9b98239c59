"""What can be checked of Compose and Kubernetes without them: the files, and the commands."""

import re
import shlex
import shutil
import socket

import pytest
import yaml
from harness import ROOT, Daemon, gfrx, wait_for
from radios import Bridge, Radio

DEPLOY = ROOT / "deploy"
SERVICES = yaml.safe_load((DEPLOY / "compose/compose.yaml").read_text())["services"]


def container(name):
    deployment = next(yaml.safe_load_all((DEPLOY / f"kubernetes/{name}.yaml").read_text()))
    return deployment["spec"]["template"]["spec"]["containers"][0]


def mounted(platform, folder):
    """The platform's configuration, with `folder` in the place of the image's /etc/gfrx."""
    shutil.copy(DEPLOY / "examples/devices.csv", folder)
    text = (DEPLOY / platform / "gfrx.toml").read_text()
    (folder / "mounted.toml").write_text(text.replace("/etc/gfrx", str(folder)))
    return folder / "mounted.toml"


@pytest.mark.parametrize("platform", ["compose", "kubernetes"])
def test_the_daemon_accepts_the_configuration(platform, tmp_path):
    done = gfrx("--config", mounted(platform, tmp_path), "--check", program="gfrxd")
    assert done.stdout.endswith("ok, 1 cell\n")


@pytest.mark.parametrize(
    ("platform", "command"),
    [
        ("compose", shlex.split(SERVICES["traffic"]["command"])),
        ("kubernetes", container("traffic")["command"] + container("traffic")["args"]),
    ],
)
def test_the_traffic_source_sends_what_the_daemon_decodes(platform, command, tmp_path):
    assert command[:2] == ["gfrx", "send"]
    options = dict(zip(command[2::2], command[3::2], strict=True))
    with Daemon(tmp_path) as daemon:
        options |= {"--config": mounted(platform, tmp_path), "--ingest": daemon.ingest}
        options["--slots"] = 20
        gfrx("send", *(word for option in options.items() for word in option))
        assert daemon.metric("packets_total") > 200


@pytest.mark.parametrize("platform", ["compose", "systemd"])
def test_the_bridge_takes_its_options_and_serves_where_it_is_scraped(platform, tmp_path):
    unit = (DEPLOY / "systemd/gfrx-bridge.service").read_text()
    started = re.search(r"^ExecStart=(.*)", unit, re.MULTILINE)[1]
    for name, value in re.findall(r"(GFRX_\w+)=(\S*)", unit):
        started = re.sub(rf"\${{?{name}}}?", value, started)
    command = shlex.split(SERVICES["bridge"]["command"] if platform == "compose" else started)
    assert command[:2] == ["gfrx", "bridge"]
    options = dict(zip(command[2::2], command[3::2], strict=True))
    jobs = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())["scrape_configs"]
    assert options.pop("--http").endswith(f":{jobs[1]['dns_sd_configs'][0]['port']}")
    assert set(options) <= {"--config", "--ingest"}
    radio = Radio(tmp_path)
    radio.transmit(100, "--every", 10)
    radio.describe()
    with Daemon(tmp_path, *radio.cells) as daemon, Bridge(radio.config, daemon.ingest) as bridge:
        wait_for(lambda: bridge.get("/readyz")[0] == 200, "readiness")


def test_compose_mounts_files_that_exist_and_publishes_on_loopback_only():
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        for volume in service.get("volumes", []):
            source = volume.partition(":")[0]
            assert not source.startswith(".") or (DEPLOY / "compose" / source).exists()


def test_the_forwarder_takes_its_options_and_outlasts_the_brokers_saves(tmp_path):
    command = shlex.split(SERVICES["forward"]["command"])
    assert command[:2] == ["gfrx", "forward"]
    options = dict(zip(command[2::2], command[3::2], strict=True))
    broker = (DEPLOY / "compose/mosquitto.conf").read_text()
    assert float(options["--resend"]) > int(re.search(r"autosave_interval (\d+)", broker)[1])
    with Daemon(tmp_path) as daemon, socket.create_server(("127.0.0.1", 0)) as silent:
        options["--results"] = daemon.results
        options["--mqtt"] = f"mqtt://127.0.0.1:{silent.getsockname()[1]}"
        words = (word for option in options.items() for word in option)
        assert "no answer yet from MQTT" in gfrx("forward", *words, "--wait", 2, code=1).stderr
