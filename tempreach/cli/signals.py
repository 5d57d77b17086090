"""Ending promptly on a signal, whatever native code the main thread is in."""

import os
import signal
import sys
import threading

_ENDING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGXCPU)


def exit_on_signals() -> None:
    """Call before any other thread starts: they inherit the mask, so only the watcher hears."""
    # Under nohup, a hang-up stays ignored.
    watched = {
        number
        for number in _ENDING
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN
    }
    signal.pthread_sigmask(signal.SIG_BLOCK, watched)
    threading.Thread(target=_watch, args=(watched,), daemon=True).start()


def _watch(watched: set[signal.Signals]) -> None:
    number = signal.sigwait(watched)
    try:
        # There are no drafts unless that module is loaded, and importing here could deadlock.
        if atomic := sys.modules.get("tempreach.io.write.atomic"):
            atomic.abandon_drafts()
        if os.isatty(2):
            os.write(2, b"\n")
    finally:
        os._exit(128 + number)
