"""reticula's side of the benchmarks. It runs in an environment of its own.

usage: reticula_peer.py undirected FILE DT | flights FILE | cluster FILE DT U V T
       | shuffle FILE MOST_SECONDS MODEL...
"""

import sys
import time
from collections.abc import Callable
from multiprocessing import Process

import reticula


def time_shuffles(path: str, limit: str, *models: str) -> None:
    edge = reticula.undirected_temporal_edge[reticula.int64, reticula.int64]
    network = reticula.read_edgelist[edge](path)
    for model in models:
        name = f"{model.replace('-', '_')}_shuffling"
        shuffle = getattr(reticula.microcanonical_reference_models, name)
        # Only a process of its own can be stopped in the middle of a native call.
        child = Process(target=time_shuffle, args=(shuffle, network))
        child.start()
        child.join(float(limit))
        if child.exitcode is None:
            child.kill()
            print(limit, flush=True)


def time_shuffle(shuffle: Callable[..., object], network: object) -> None:
    began = time.perf_counter()
    _shuffled = shuffle(network, reticula.mersenne_twister(0))  # freed after the clock has stopped
    print(time.perf_counter() - began, flush=True)


def main(task: str, path: str, *numbers: str) -> None:
    if task == "shuffle":
        time_shuffles(path, *numbers)
        return
    if task == "flights":
        edge = reticula.directed_delayed_temporal_edge[reticula.int64, reticula.int64]
        adjacency = reticula.temporal_adjacency.simple[edge]()
    else:
        edge = reticula.undirected_temporal_edge[reticula.int64, reticula.double]
        adjacency = reticula.temporal_adjacency.limited_waiting_time[edge](float(numbers[0]))
    network = reticula.read_edgelist[edge](path)
    if task == "cluster":
        root = edge(int(numbers[1]), int(numbers[2]), float(numbers[3]))
        began = time.perf_counter()
        cluster = reticula.out_cluster(network, adjacency, root)
        print(len(cluster), time.perf_counter() - began)
        return
    graph = reticula.make_implicit_event_graph(network, adjacency)
    sizes = reticula.out_component_size_estimates(graph, seed=0)
    print(len(sizes), sum(size.size_estimate() for _, size in sizes) / len(sizes))


if __name__ == "__main__":
    main(*sys.argv[1:])
