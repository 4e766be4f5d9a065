"""On two ranks: print the latency and the bandwidth of a swap of messages, packing included."""

import time

import numpy as np

from parmm.parallel.launch import world

_SMALL, _LARGE = 8, 65536
_SWAPS, _REPEATS = 200, 5


def swap_seconds(size: int) -> float:
    comm = world()
    source, outgoing, incoming, target = np.zeros((4, size), np.uint8)
    requests = [comm.Recv_init(incoming, 1 - comm.rank), comm.Send_init(outgoing, 1 - comm.rank)]
    times = []
    for _ in range(_REPEATS):
        comm.Barrier()
        start = time.perf_counter()
        for _ in range(_SWAPS):
            outgoing[:] = source
            requests[0].Startall(requests)
            requests[0].Waitall(requests)
            target[:] = incoming
        times.append((time.perf_counter() - start) / _SWAPS)
    for request in requests:
        request.Free()
    return min(times)


if __name__ == "__main__":
    small, large = swap_seconds(_SMALL), swap_seconds(_LARGE)
    if world().rank == 0:
        # On a busy machine the wait can hide the transfer. Then all the time is counted twice.
        print(small, _LARGE / (large - small if large > small else large))
