import os
import subprocess
import sys
import time

import psutil
import pytest

import passat
from benchmarks.server import ROOT, dask_cluster, free_port, job_processes
from passat.parallel import dispatch
from passat.parallel.dask_cluster import Cluster
from passat.parallel.dispatch import run_jobs
from passat.parallel.jobs import ClusterError
from passat.performance.cost import batch_size

SCENE = passat.preset("narrowband")


def sweep(**options):
    return passat.sweep(
        SCENE,
        "snr_db",
        [5, 10, 15, 20],
        trials=2 * batch_size(SCENE, method="ml", known_count=True),
        method="ml",
        **options,
    )


@pytest.fixture(scope="module")
def expected():
    return sweep(workers=1)


def once(action):
    pending = [action]
    return lambda _: pending and pending.pop()()


def test_local_processes_give_the_same_numbers_though_one_is_killed(expected):
    before = set(job_processes(psutil.Process()))
    kill = once(lambda: (set(job_processes(psutil.Process())) - before).pop().kill())
    assert sweep(workers=2, progress=kill) == expected
    assert set(job_processes(psutil.Process())) <= before


def test_a_cluster_gives_the_same_numbers_though_a_worker_is_killed(expected, tmp_path):
    with dask_cluster(tmp_path, 2) as (address, (first, second, scheduler)):
        assert sweep(scheduler=address, progress=once(first.kill)) == expected
        method = "ml"
        mine = passat.sweep(
            SCENE,
            "snr_db",
            [15],
            trials=3,
            method=lambda x, k: passat.estimate(x, k, method),
            scheduler=address,
        )
        assert (mine.method, mine.points[0].totals.detected) == ("lambda", 3)
        uneven = SCENE.replace(receiver=SCENE.receiver.replace(antenna_slots=[0, 1, 2, 3, 5, 8, 9, 11]))
        with pytest.raises(passat.InputError, match="even"):
            passat.sweep(uneven, "snr_db", [5], trials=1, method="paper", scheduler=address)

        connection = Cluster(address, patience_s=1.5)
        second.kill()
        with pytest.raises(ClusterError, match="no workers"):
            connection.result(connection.submit(abs, (1,)))
        waiting = connection.submit(abs, (1,))
        scheduler.kill()
        with pytest.raises(ClusterError, match=address):
            connection.result(waiting)
        connection.close()


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{}", "bogus://127.0.0.1:{}", "127.0.0.1:port"])
def test_a_missing_scheduler_is_explained(address):
    with pytest.raises(ClusterError, match="no Dask scheduler answers"):
        Cluster(address.format(free_port()), patience_s=0.2)


def test_short_work_starts_no_process():
    assert {pid for _, pid in run_jobs(os.getpid, iter([()] * 50), 50)} == {os.getpid()}


def test_long_work_moves_to_every_core(monkeypatch):
    monkeypatch.setattr(dispatch, "cpu_count", lambda: 2)
    monkeypatch.setattr(dispatch, "_WORTH_A_POOL_S", 0.1)

    def job(seconds):
        time.sleep(seconds)
        return os.getpid()

    pauses = [(0.25,), (0.01,), (0.02,), (0.03,)]
    jobs, pids = zip(*run_jobs(job, iter(pauses), 4), strict=True)
    assert list(jobs) == pauses
    assert [pid == os.getpid() for pid in pids] == [True, False, False, False]


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import passat\nprint('top')\n"
        "print(passat.sweep(passat.preset('narrowband'), 'snr_db', [5, 15], trials=2, workers=2).trials_done)"
    )
    run = subprocess.run(
        [sys.executable, script], env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True, text=True
    )
    assert (run.stdout, run.stderr) == ("top\n4\n", "")
