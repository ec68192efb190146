"""Questions about other processes. Any of them may end between two questions."""

import signal

import psutil


def with_ctrl_c():
    """For `preexec_fn`. A suite that runs as a background job would pass on an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def holds(process, condition):
    try:
        return condition(process)
    except psutil.NoSuchProcess:
        return False


def is_alive(process):
    return holds(process, lambda each: each.is_running() and each.status() != psutil.STATUS_ZOMBIE)


def is_gone(process):
    return not is_alive(process)


def living(processes):
    return list(filter(is_alive, processes))


def having(processes, condition):
    return [each for each in processes if holds(each, condition)]
