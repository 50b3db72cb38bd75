"""The streamed sum beside the one in memory, and on two Dask workers."""

from functools import partial

from distributed import Client, LocalCluster

import spherenets as sn
from timing import Report, best_times

M = 24


def run(report: Report) -> None:
    plain = sn.DigitalSequence(scramble=None)
    streamed = partial(sn.sequence_error, plain, 2**M)
    in_memory, plenty, tight = best_times(
        lambda: sn.worst_case_error(plain.sphere(2**M)),
        streamed,
        partial(streamed, max_memory=2**27),
        repeats=2,
    )
    report.ratio(f"Streamed sum, 2^{M}: making the points and summing them in memory", plenty, in_memory)
    report.ratio(
        f"Streamed sum, 2^{M}, within 128 MiB: the same", tight, in_memory, note="which takes 1.1 GiB"
    )

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    http = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options, scheduler_kwargs=http) as cluster, Client(cluster) as client:
        sn.sequence_error(plain, 2**16, executor=client)  # the workers import the package
        repeats = 3
        two, one = best_times(
            partial(streamed, executor=client), partial(streamed, workers=1), repeats=repeats
        )
        received = client.run(
            lambda dask_worker: sum(entry["total"] for entry in dask_worker.transfer_incoming_log)
        )
    traffic = f"{sum(received.values()) / repeats / 2**20:.0f} MiB go between the workers"
    report.ratio(f"Two single-threaded Dask workers, 2^{M}: one thread", two, one, note=traffic)
