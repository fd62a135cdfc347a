"""The daemon as a process, beside its broker."""

import json
import signal
import socket
import time
from contextlib import closing

from testbed import areas, processes
from testbed.published import delay_in, leaves


def test_with_no_broker_it_starts_its_own_and_serves_monitoring(site):
    area = areas.running_now()
    daemon = site.daemon(site.write(area), "--state", site.state).ready()
    host, _, port = daemon.await_log("started")["broker"].rpartition(":")
    assert host == "mqtt://127.0.0.1"
    client = site.client(int(port))
    client.send([*areas.history(area), areas.event("delay", train="2404", delay_s=600)])
    client.latest("plan", lambda plan: delay_in(plan, "2404"))

    assert daemon.get("/healthz").status_code == 200
    assert daemon.metric('dispatchd_events_total{type="delay"}') == 1
    assert daemon.metric("dispatchd_trains") > 10
    assert daemon.stop() == 0
    assert processes.stored_events(site.state)[-1]["delay_s"] == 600


def test_it_outlives_a_broker_that_is_late_restarted_or_stalled(line):
    line.broker.stop()
    daemon = line.start()
    daemon.await_log("no broker")
    assert daemon.get("/readyz").status_code == 503
    assert daemon.get("/healthz").status_code == 200
    line.broker.start()
    daemon.ready()
    advice = line.advised()

    line.broker.process.kill()
    line.broker.process.wait()
    (line.site.folder / "mosquitto.db").unlink(missing_ok=True)
    line.broker.start()
    daemon.await_log("connected", times=2)
    newcomer = line.site.client(line.broker.port)
    newcomer.latest("status", lambda status: status["state"] != "offline")
    newcomer.latest(f"advice/{advice[0]['id']}")

    losses = len(daemon.logged("no broker"))
    line.broker.process.send_signal(signal.SIGSTOP)
    order = areas.event("delay", train="2405", delay_s=1200)
    assert daemon.post("/api/events", order).is_success
    daemon.await_log("no broker", times=losses + 1)
    assert daemon.get("/readyz").status_code == 503
    line.broker.process.send_signal(signal.SIGCONT)
    daemon.await_log("connected", times=3)
    newcomer.latest("plan", lambda plan: delay_in(plan, "2405"))
    newcomer.send(areas.event("delay", train="4204", delay_s=900))
    newcomer.latest("plan", lambda plan: delay_in(plan, "4204") > 600)
    newcomer.latest("status", lambda status: status["state"] != "offline")


def test_a_broker_may_refuse_clients_with_no_id(site, dispatchd):
    port = processes.free_port()
    settings = "allow_anonymous true\nallow_zero_length_clientid false"
    broker = site.broker(f"listener {port} 127.0.0.1\n{settings}\n", port)
    dispatchd("init", area := site.folder / "area")
    daemon = site.daemon(area, "--broker", broker.url, "--clock", "event").ready()
    assert dispatchd("replay", area, area / "delay.csv", "--to-broker", broker.url).status == 0
    processes.until(lambda: daemon.metric("dispatchd_trains"))


def test_sigterm_stores_what_it_has_taken_and_leaves_the_rest_to_the_broker(line):
    daemon = line.start().ready()
    sent = [areas.event("delay", train="2405", delay_s=60, seq=n) for n in range(3000)]
    for number, event in enumerate(sent):
        line.client.send(event, wait=number % 500 == 499)
        if number == 1000:
            family = daemon.family()
            daemon.process.terminate()
    assert daemon.stop() == 0
    assert line.client.latest("status", lambda s: s["state"] == "offline")["why"].endswith(
        "stopped"
    )
    processes.until(lambda: not any(map(processes.is_running, family)), "its solver to end")

    line.start().ready()
    assert [each["seq"] for each in processes.stored_events(line.state)] == list(range(3000))


def test_a_repeated_sigterm_does_not_cut_the_farewell_short(line):
    daemon = line.start().ready()
    line.advised()
    for number in range(2000):
        line.client.send(
            areas.event("route_request", id=str(number), train="X", station="KR"), wait=False
        )
    processes.until(lambda: line.client.all("routes"), "the first answers")
    while daemon.process.poll() is None:
        daemon.process.terminate()
        time.sleep(0.0005)
    assert "stopped" in line.client.latest("status", lambda s: s["state"] == "offline")["why"]


def test_a_second_daemon_for_an_area_is_refused_and_the_first_goes_on(line):
    first = line.start().ready()
    same_state = line.start()
    elsewhere = line.site.daemon(
        line.folder, "--broker", line.broker.url, "--state", line.state / "b"
    )
    assert same_state.process.wait(processes.PATIENCE_S) == 2
    assert "another daemon is using this state folder" in same_state.output()
    assert elsewhere.process.wait(processes.PATIENCE_S) == 2
    assert "another daemon is serving dispatchd/demo" in elsewhere.output()

    assert line.advised()
    assert not first.logged("no broker")
    assert "offline" not in {status["state"] for status in line.client.all("status")}


def test_a_policy_that_misbehaves_leaves_a_valid_plan_and_a_degraded_status(line):
    mood = line.site.folder / "mood"
    mood.write_text("fine")
    with (line.folder / "area.toml").open("a") as file:
        file.write("\n[planning]\nbudget_s = 0.2\n")
    daemon = line.start(policy="moody", env={"MOOD": str(mood)}).ready()
    line.advised()
    faults = {"crash": "crashed", "hang": "overran", "invalid": "invalid plan", "raise": "ideas"}
    for fault, told in [*faults.items(), ("fine", "")]:
        mood.write_text(fault)
        before = leaves(line.client.retained["plan"], "2404")
        delay_s = int(before.timestamp()) - line.due("2404") + 420
        line.client.send(areas.event("delay", train="2404", delay_s=delay_s))
        line.client.latest("plan", lambda plan, was=before: leaves(plan, "2404") > was)
        line.client.latest("status", lambda s, why=told: why in s["why"] if why else not s["why"])
    assert daemon.metric("dispatchd_policy_failures_total") >= len(faults)


def test_a_new_timetable_loads_on_sighup_and_a_faulty_one_is_refused(line):
    daemon = line.start().ready()
    advice = line.advised()[0]
    line.client.send(areas.event("decision", advice=advice["id"], verdict="accept"))
    line.client.latest(f"advice/{advice['id']}", lambda each: each["status"] == "accepted")
    timetable, trains = line.folder / "timetable.csv", line.folder / "trains.csv"
    original = timetable.read_text()

    timetable.write_text(original.replace("4204,LB", "4204,NOWHERE"))
    daemon.process.send_signal(signal.SIGHUP)
    assert "timetable.csv" in line.client.latest("rejected", lambda r: "NOWHERE" in r["why"])["why"]
    line.client.latest("status", lambda status: "old one goes on" in status["why"])
    assert delay_in(line.client.retained["plan"], "4204") is not None

    timetable.write_text(original.replace("\n4204,", "\n4299,"))
    trains.write_text(trains.read_text().replace("\n4204,", "\n4299,"))
    daemon.process.send_signal(signal.SIGHUP)
    plan = line.client.latest("plan", lambda plan: delay_in(plan, "4299") is not None)
    assert delay_in(plan, "4204") is None
    assert delay_in(plan, "2404") > 0
    line.client.latest("status", lambda status: status["state"] == "online")
    assert line.client.retained[f"advice/{advice['id']}"]["status"] == "accepted"


def test_systemd_is_told_of_the_start_the_work_and_the_stop(line):
    with closing(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)) as systemd:
        systemd.bind(address := str(line.site.folder / "n"))
        systemd.settimeout(processes.PATIENCE_S)
        daemon = line.start(env={"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "800000"})
        assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        daemon.process.terminate()
        processes.until(lambda: systemd.recv(99) == b"STOPPING=1")


def test_a_sligo_day_goes_through_mosquitto(site, data):
    broker, lines = site.broker(), (data / "sligo/logs/2025-09-29.jsonl").read_text().splitlines()
    client = site.client(broker.port, "sligo")
    flags = "--broker", broker.url, "--clock", "event", "--state", site.state
    daemon = site.daemon(data / "sligo/area", *flags).ready()
    for first in range(0, len(lines), 40):
        for text in (batch := lines[first : first + 40]):
            client.send(text.encode(), wait=False)
        sent, began = first + len(batch), min(json.loads(text)["time"] for text in batch)
        processes.until(lambda n=sent: daemon.metric("dispatchd_events_total") == n)
        # Or the reports could outrun the rounds, and no plan would show the worst of the day.
        processes.until(lambda t=began: any(plan["time"] >= t for plan in client.all("plan")))

    last = max(json.loads(text)["time"] for text in lines)
    client.latest("conflicts")
    processes.until(
        lambda: any(each.payload and each.payload["time"] == last for each in client.heard)
    )
    assert not client.all("rejected")
    assert not daemon.logged("no new plan could be made")
    assert max(t["delay_s"] for plan in client.all("plan") for t in plan["trains"]) > 900
    assert {each["state"] for each in client.all("sections")} == {"free", "occupied"}
    assert len(processes.stored_events(site.state)) == len(set(lines))
