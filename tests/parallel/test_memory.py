import platform
import subprocess
import sys

import numpy as np
import pytest

from passat.parallel.processes import local_pool

FAULTS_OF_A_SECOND_ROUND = """
import resource
import numpy as np
from passat.parallel.memory import keep_freed_memory

def faults():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    arrays = [np.ones(1 << 16) for _ in range(12)]
    del arrays
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

keep_freed_memory(8)
faults()
print(faults())
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="it sets glibc's allocator")
def test_freed_arrays_are_reused_without_asking_the_system_again():
    assert (
        int(subprocess.check_output([sys.executable, "-c", FAULTS_OF_A_SECOND_ROUND])) < 50
    )  # of 1536 pages


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="it sets glibc's allocator")
def test_a_pools_worker_reuses_the_arrays_of_its_last_job():
    def faults():
        import resource

        before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
        arrays = [np.ones(1 << 17) for _ in range(20)]
        del arrays
        return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

    with local_pool(1) as pool:
        _, second = (pool.submit(faults).result() for _ in range(2))
    assert second < 500  # of 5120 pages


MEGABYTES_AFTER_A_JOB = """
import psutil
from passat.parallel.memory import releasing_memory

def job():
    scratch = [b"x" * (100_000 + extra) for extra in range(200)]
    return [bytes(each) + b"y" for each in scratch[:2]]  # These lie above the rest, in the heap.

before = psutil.Process().memory_info().rss
result = RUN
print((psutil.Process().memory_info().rss - before) >> 20)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="it trims glibc's heap")
def test_a_job_gives_its_scratch_space_back():
    plain, released = (
        int(subprocess.check_output([sys.executable, "-c", MEGABYTES_AFTER_A_JOB.replace("RUN", run)]))
        for run in ("job()", "releasing_memory(job)")
    )
    assert released < 3 < 15 < plain
