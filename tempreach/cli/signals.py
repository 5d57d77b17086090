"""Ending promptly on a signal, whatever native code the main thread is in."""

import ctypes
import os
import signal
import threading
from contextlib import suppress

from tempreach.cli.report import Report
from tempreach.io.write.abandoned import TOUCH_EVERY_SECONDS
from tempreach.io.write.atomic import abandon_drafts, touch_drafts
from tempreach.runtime.portable import wait_for_signal

_ENDING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGXCPU)


def hold_signals() -> set[signal.Signals]:
    """Call before any other thread starts: they inherit the mask, so only the watcher hears."""
    # Under nohup, a hang-up stays ignored.
    held = {
        number
        for number in _ENDING
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN
    }
    signal.pthread_sigmask(signal.SIG_BLOCK, held)
    return held


def exit_on_signals(held: set[signal.Signals], report: Report) -> None:
    threading.Thread(target=_watch, args=(held, report), daemon=True).start()


def _watch(held: set[signal.Signals], report: Report) -> None:
    # This thread has nothing else to do, so it also shows other nodes that our drafts are alive.
    number = wait_for_signal(held, touch_drafts, TOUCH_EVERY_SECONDS)
    try:
        abandon_drafts()
        report.fail(128 + number, f"ended by {number.name}")
        with suppress(OSError):
            if os.isatty(2):
                os.write(2, b"\n")
        if number == signal.SIGINT:
            _die_of_interrupt()
    finally:
        os._exit(128 + number)


def _die_of_interrupt() -> None:
    """A shell only stops its loop or script on Ctrl-C if the command was killed by the signal.

    Both Python and polars install handlers, and Python lets only the main thread remove them.
    """
    ctypes.CDLL(None).signal(signal.SIGINT, None)  # a null handler is the default action
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    signal.raise_signal(signal.SIGINT)
