"""Ctrl-C that never catches an agent half-way through an update."""

import signal
import threading
from typing import Self


class Interrupts:
    """Holds Ctrl-C back until the loop asks, unless `welcome` is set or it is pressed twice."""

    def __init__(self) -> None:
        self.welcome = self._pressed = self._installed = False

    def __enter__(self) -> Self:
        main = threading.current_thread() is threading.main_thread()
        if main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._handle)
            self._installed = True
        return self

    def __exit__(self, *error: object) -> None:
        if self._installed:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def deliver(self) -> None:
        if self._pressed:
            raise KeyboardInterrupt

    def _handle(self, *signal_and_frame: object) -> None:
        urgent, self._pressed = self.welcome or self._pressed, True
        if urgent:
            raise KeyboardInterrupt
