"""Where both programs start, so that Ctrl-C and SIGTERM are handled before any slow import."""

import _thread
import io
import os
import sys
import time

TYPE_CHECKING = False  # not from `typing`, which is slow to load
if TYPE_CHECKING:
    from collections.abc import Callable
    from types import FrameType

INTERRUPTED = 130
RETRY_SECONDS = 0.02
RESEND_SECONDS = 0.5
MOST_RETRIES = 150  # then even an import is interrupted, for it may be a plug-in's that hangs


def main() -> None:
    """The `dominotsp` program."""

    def program() -> None:
        from dominotsp.cli.main import main

        main(prog_name="dominotsp")

    _launch(program)


def concorde() -> None:
    """The `dominotsp-concorde` program."""

    def program() -> None:
        from dominotsp.cli.concorde import main

        escape_what_streams_cannot_encode()
        raise_on_signals()
        sys.exit(main())

    _launch(program)


def _launch(program: "Callable[[], None]") -> None:
    """Before a program's work and after it, there is nothing to save: a signal just ends it."""
    try:
        _on_signals(_exit_now)
        try:
            program()
        finally:
            _on_signals(_exit_now)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _exit_now(number: int, frame: "FrameType | None") -> None:
    os._exit(INTERRUPTED)


def _on_signals(handler: "Callable[[int, FrameType | None], None]") -> None:
    import signal

    signal.signal(signal.SIGTERM, handler)
    signal.signal(signal.SIGINT, handler)


def raise_on_signals() -> None:
    """From now on, Ctrl-C and SIGTERM raise KeyboardInterrupt, but not inside an import.

    There it could be swallowed, turn into an ImportError, or abort an extension module.
    """
    import signal

    retries = handled = 0
    main_thread = _thread.get_ident()

    def signal_again(ordinal: int) -> None:
        # One that lands just before a wait for input is not acted on until that wait ends.
        time.sleep(RETRY_SECONDS)
        while handled == ordinal:
            if hasattr(signal, "pthread_kill"):  # which ends such a wait
                signal.pthread_kill(main_thread, signal.SIGINT)
            else:
                signal.raise_signal(signal.SIGINT)
            time.sleep(RESEND_SECONDS)

    def interrupt(number: int, frame: "FrameType | None") -> None:
        nonlocal retries, handled
        handled += 1
        if _is_importing(frame) and retries < MOST_RETRIES:
            retries += 1
            # Not through `threading`, which takes locks that we may hold.
            _thread.start_new_thread(signal_again, (handled,))
        else:
            retries = 0
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))


def _is_importing(frame: "FrameType | None") -> bool:
    while frame is not None and frame.f_code.co_filename != "<frozen importlib._bootstrap>":
        frame = frame.f_back
    return frame is not None


def escape_what_streams_cannot_encode() -> None:
    """A city's name that a legacy code page lacks is spelt with escapes, and ends no command."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
