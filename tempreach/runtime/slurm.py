"""This process's share of a SLURM allocation, as the environment describes it."""

import os
import re


def tasks_on_node() -> int:
    """How many tasks one `srun` has started on this node, this one included.

    Only the step's own variable counts. A batch script also sees SLURM_TASKS_PER_NODE, but it is
    a single process and has the whole allocation to itself.
    """
    node = _variable("SLURM_NODEID")
    # "4(x2),1" stands for three nodes with 4, 4 and 1 tasks.
    runs = re.findall(r"(\d+)(?:\(x(\d+)\))?", os.environ.get("SLURM_STEP_TASKS_PER_NODE", ""))
    for tasks, nodes in runs:
        node -= int(nodes or 1)
        if node < 0:
            return max(int(tasks), 1)
    return 1


def cpus() -> int | None:
    if per_task := _variable("SLURM_CPUS_PER_TASK"):
        return per_task
    if on_node := _variable("SLURM_CPUS_ON_NODE"):
        return max(on_node // tasks_on_node(), 1)
    return None


def memory() -> int | None:
    """In bytes.

    A job that asked for memory per CPU still inherits SLURM_MEM_PER_NODE from the job that
    submitted it, so that variable only counts when it stands alone.
    """
    if per_cpu := _variable("SLURM_MEM_PER_CPU"):
        return (per_cpu << 20) * (cpus() or 1)
    if per_node := _variable("SLURM_MEM_PER_NODE"):
        return (per_node << 20) // tasks_on_node()
    return None


def _variable(name: str) -> int:
    value = os.environ.get(name, "")
    return int(value) if value.isdecimal() else 0
