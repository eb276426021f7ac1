"""Against worker processes that these tests start, on this machine's loopback address."""

import asyncio
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest

import relsim as r
import scenarios
import verify
from relsim.runs import cluster, remote_tasks
from tests.support.internals import (
    before_each_batch,
    task_places,
)
from tests.support.long_runs import CALLS, PAIR, UNTIMED, pair, wait_until

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.filterwarnings("error:.*runs on this machine")

NO_DASHBOARD = "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@contextmanager
def bare_scheduler():
    quiet = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", **quiet) as scheduler:
        yield scheduler


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """Of a scheduler with two workers, whose processes are its `processes`."""
    with bare_scheduler() as scheduler, distributed.Client(scheduler) as client:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", *NO_DASHBOARD]
        command += ["--local-directory", tmp_path_factory.mktemp("workers")]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=120)
            client.processes = workers
            yield client
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.fixture
def address(client):
    return client.scheduler.address


@pytest.fixture
def places(monkeypatch):
    """For each task of batches, whether it was sent away."""
    return task_places(monkeypatch)


@pytest.mark.parametrize("engine", CALLS)
def test_every_simulator_gives_the_numbers_of_a_local_run(engine, client, places):
    here = CALLS[engine]()  # first, so that the workers find the kernels compiled
    places.clear()
    away = CALLS[engine](scheduler=client)
    assert places
    assert all(places)
    assert {result.engine for result in away} == {engine}
    assert away.to_rows() == here.to_rows()


def test_a_design_is_checked_there(client, places):
    options = {"engines": ["bdd", "compiled"], "replications": 1000}
    away = verify.check(scenarios.path("design_bridge"), scheduler=client, **options)
    assert places
    assert all(places)
    assert away.to_rows() == verify.check(scenarios.path("design_bridge"), **options).to_rows()


def test_the_command_simulates_a_sweep_there(relsim_cli, write, address, places, tmp_path):
    command = "simulate", write(PAIR), "--sweep", "lam=0.1,0.2", "--replications", 999, "--json"
    away = relsim_cli(*command, "--scheduler", address, "--checkpoint", tmp_path / "run.json")
    assert places
    assert all(places)
    assert (away.status, away.out) == (0, relsim_cli(*command).out)


def test_workers_solve_the_values_of_a_sweep(write, client, monkeypatch):
    here = r.sweep(write(PAIR), "lam", "0.1,0.2,0.3", engine="bdd", measures="availability")
    monkeypatch.delattr("relsim.api.solving.first_answers")
    options = {"engine": "bdd", "scheduler": client}
    assert r.sweep(write(PAIR), "lam", here.values, "availability", **options) == here
    with pytest.raises(r.UnsupportedError, match="no answer for mttf"):
        r.sweep(write(PAIR), "lam", here.values, "mttf", **options)


def test_what_cannot_be_sent_runs_here_and_says_so(client, places):
    units = {"u": r.Unit(inputs={"raw": 1}, outputs={"made": 1})}
    graph = r.PGraph(raw_materials=["raw"], products=["made"], units=units, condition=bool)
    model = r.Model(graph, {"u": r.Component(reliability=0.5)})
    with pytest.warns(UserWarning, match="compiled engine runs on this machine: a Python function"):
        found = r.simulate(model, "reliability", scheduler=client, **UNTIMED)
    assert not any(places)
    assert found == r.simulate(model, "reliability", **UNTIMED)
    with pytest.warns(UserWarning, match="the solver runs on this machine"):
        r.solve(pair(), scheduler=client)


def test_what_a_worker_cannot_unpack_runs_here_and_says_so(client, monkeypatch):
    monkeypatch.setattr(remote_tasks, "serialize", lambda *arguments: b"no parcel")
    with pytest.warns(UserWarning, match="runs on this machine: the cluster could not run it"):
        found = r.simulate(pair(), replications=500, scheduler=client)
    assert found == r.simulate(pair(), replications=500)


def test_a_worker_leaves_off_when_the_time_is_up(client):
    part = r.Component(life=r.Exponential(rate=1), repair=r.Exponential(rate=1000))
    model = r.Model(r.Parallel(*"abcd"), dict.fromkeys("abcd", part))
    options = {"engine": "simpy", "max_time": 0.2, "max_events": 10**12}
    assert r.simulate(model, "mttf", scheduler=client, **options)["mttf"].replications == 0
    wait_until(lambda: not any(client.run(lambda dask_worker: dask_worker.active_keys).values()))


def test_another_version_on_a_worker_is_refused(client, monkeypatch):
    monkeypatch.setattr(r, "__version__", "99.0")
    with pytest.raises(r.ModelError, match=r"relsim of the worker at \S+ is .* here it is 99\.0"):
        r.simulate(pair(), scheduler=client)


def test_a_scheduler_without_workers_is_refused(monkeypatch):
    monkeypatch.setattr(cluster, "_WORKER_TIMEOUT", 0.2)
    with bare_scheduler() as empty, pytest.raises(r.ModelError, match=r"no workers.*dask worker"):
        r.simulate(pair(), scheduler=empty.scheduler_address)


def test_the_address_of_a_worker_is_refused(client):
    with pytest.raises(r.ModelError, match="that is a Dask Worker"):
        r.simulate(pair(), scheduler=next(iter(client.nthreads())))


@pytest.mark.parametrize("listens", [False, True])
def test_an_address_without_a_scheduler_is_refused(listens, relsim_cli, write, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_TIMEOUT", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, so that nothing else can listen there
        if listens:
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        refused = relsim_cli("verify", write(PAIR), "--scheduler", address)
        assert (refused.status, refused.out) == (2, "")
        assert refused.err.startswith(f"no Dask scheduler answers at '{address}'")
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "cluster extra" in relsim_cli("verify", write(PAIR), "--scheduler", address).err


def killing_midway(monkeypatch, processes):
    def kill(done, size):
        while processes and done > 100_000:
            processes.pop().kill()

    before_each_batch(monkeypatch, kill)


def test_cancelling_one_task_spares_those_whose_results_are_fetched_with_it(client, monkeypatch):
    """Dask fetches results together, and they queue up while a dead worker holds up the others."""
    gate = asyncio.Semaphore(0)
    monkeypatch.setattr(client, "_gather_semaphore", gate)
    away, parcel = (
        cluster.Cluster(client),
        remote_tasks.serialize(lambda number, stop: 2 * number, None),
    )
    unwanted, wanted = away.submit(parcel, 1), away.submit(parcel, 2)
    wait_until(lambda: len(client._gather_keys or ()) == 2)
    unwanted.cancel()
    client.loop.add_callback(gate.release)
    assert wanted.result(60) == 4


def test_workers_killed_mid_run_change_no_number(client, places, monkeypatch):
    """It comes last, since it uses the workers up."""
    undisturbed = r.simulate(pair(), replications=1_500_000)
    places.clear()
    killing_midway(monkeypatch, client.processes[:1])
    assert r.simulate(pair(), replications=1_500_000, scheduler=client) == undisturbed
    assert all(places)
    assert len(client.nthreads()) == 1

    monkeypatch.setattr(cluster, "_COUNT_EVERY", 0.05)
    monkeypatch.setattr(cluster, "_WORKERS_LOST_AFTER", 1.5)
    killing_midway(monkeypatch, client.processes[1:])
    with pytest.warns(UserWarning, match="runs on this machine: no worker"):
        assert r.simulate(pair(), replications=1_500_000, scheduler=client) == undisturbed
    assert not places[-1]
