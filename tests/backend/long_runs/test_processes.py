"""Real workers: killed, stopped, and left by their parent."""

import json
import os
import signal
import socket
import time
from pathlib import Path

import psutil
import pytest

import gdpc
from gdpc.backend.parallel.lending import Loans

SPREAD = Path(__file__).parent / "spread.gdp"


def until(condition):
    for _ in range(1200):
        if value := condition():
            return value
        time.sleep(0.05)
    pytest.fail("it never happened")


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def spy(monkeypatch, method, before=lambda: None):
    calls, original = [], getattr(Loans, method)

    def wrapper(*args):
        if not calls:
            before()
        calls.append(args)
        return original(*args)

    monkeypatch.setattr(Loans, method, wrapper)
    return calls


def test_an_easy_model_starts_no_worker(monkeypatch):
    monkeypatch.setattr("gdpc.backend.parallel.workers.LocalProcesses", None)
    assert gdpc.solve(gdpc.parse("var x in [1, 2]; minimize x;"), jobs=4).objective == 1


def test_three_jobs_are_two_workers_that_end_with_the_call(spread, prompt, assert_optimal, new_children, monkeypatch):
    seen = []
    accepted = spy(monkeypatch, "_accept", lambda: seen.extend(new_children()))
    assert_optimal(gdpc.solve(spread(), jobs=3))
    assert accepted and len(seen) == 2 and not new_children()


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP])
def test_a_worker_that_dies_or_hangs_loses_nothing(spread, prompt, assert_optimal, new_children, monkeypatch, number):
    def strike():
        monkeypatch.setattr("gdpc.backend.parallel.workers._PATIENCE", 0.0)
        new_children()[0].send_signal(number)

    spy(monkeypatch, "lend", strike)
    taken_back = spy(monkeypatch, "_take_back")
    assert_optimal(gdpc.solve(spread(), jobs=2))
    assert taken_back and not new_children()


def test_the_time_limit_leaves_no_process(spread, prompt, new_children):
    result = gdpc.solve(spread(n=8), jobs=2, time_limit=1.5)
    assert result.reason.startswith("time limit") and not new_children()


def test_a_script_needs_no_main_guard(python, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"""import gdpc, psutil
print("once", flush=True)
working = lambda: any(sum(child.cpu_times()[:2]) > 0.7 for child in psutil.Process().children())
print(gdpc.solve(gdpc.load({str(SPREAD)!r}, {{"n": 8}}), jobs=2, should_stop=working).status)
"""
    )
    assert python(script).communicate(timeout=120) == ("once\nlimit\n", "")


def test_ctrl_c_stops_the_workers(python):
    run = python("-m", "gdpc", "solve", SPREAD, "-D", "n=8", "--jobs", 2, "--json", start_new_session=True)
    workers = until(run.children)
    os.killpg(run.pid, signal.SIGINT)
    out, err = run.communicate(timeout=120)
    assert (run.returncode, err, json.loads(out)["reason"][:11]) == (4, "", "interrupted")
    assert all(map(is_gone, workers))


def test_a_run_that_is_killed_leaves_no_worker_and_resumes(python, spread, assert_optimal, tmp_path):
    path = tmp_path / "run.json"
    crawl = f"""import gdpc, time
from gdpc.backend.parallel import coordinator, workers
workers._EASY_SECONDS = 0
coordinator.Coordinator._send_subtrees = lambda *_: time.sleep(0.05)  # so that it is still running when it is killed
gdpc.solve(gdpc.load({str(SPREAD)!r}, {{"n": 3}}), jobs=2, checkpoint={str(path)!r})
"""
    run = python("-c", crawl)
    until(lambda: path.exists() and len(json.loads(path.read_text())["state"]["parts"][0]["nodes"]) > 2)
    workers = run.children()
    run.kill()
    assert workers and run.wait() == -signal.SIGKILL
    until(lambda: all(map(is_gone, workers)))
    saved, bounds = json.loads(path.read_text())["state"]["bound"], []
    assert_optimal(gdpc.solve(spread(), checkpoint=path, on_progress=lambda now: bounds.append(now.bound)))
    assert max(bounds) <= saved


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_port=0,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            worker_dashboard_address=None,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_a_dask_worker_is_killed(cluster, spread, prompt, assert_optimal, monkeypatch):
    pids = list(cluster.run(os.getpid).values())
    accepted = spy(monkeypatch, "_accept", lambda: os.kill(pids[0], signal.SIGKILL))
    assert_optimal(gdpc.solve(spread(), executor=cluster.get_executor(pure=False)))
    assert accepted


def test_ctrl_c_frees_the_cluster(cluster, python):
    def running():
        return sum(cluster.run(lambda dask_worker: len(dask_worker.active_keys), on_error="ignore").values())

    def solving():
        return any("backend/solve.py" in str(stacks) for stacks in cluster.call_stack().values())

    run = python("-m", "gdpc", "sweep", SPREAD, "-S", "n=8,9", "--scheduler", cluster.scheduler.address, "-q")
    until(solving)
    run.send_signal(signal.SIGINT)
    out, err = run.communicate(timeout=120)
    assert (run.returncode, err, out.count("limit")) == (4, "", 2)
    until(lambda: not running())


def test_a_scheduler_that_cannot_be_reached(python):
    pytest.importorskip("distributed")
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        run = python("-m", "gdpc", "solve", SPREAD, "--scheduler", address, "--time-limit", 3)
        _, err = run.communicate(timeout=120)
    assert run.returncode == 2 and err.startswith(f"error: cannot reach the scheduler at {address}")


def test_a_closed_dask_client_leaves_the_search_to_the_coordinator(cluster, spread, prompt, assert_optimal, caplog):
    with type(cluster)(cluster.scheduler.address, set_as_default=False) as client:
        executor = client.get_executor(pure=False)
    assert_optimal(gdpc.solve(spread(), executor=executor))
    assert "going on without workers" in caplog.text
