"""A TCP relay on a loopback address. It keeps what passes, and can delay it as a slow link would."""

import queue
import socket
import threading
import time
from contextlib import suppress


class Relay:
    def __init__(self, port, delay_ms=0):
        self._port, self._delay = port, delay_ms / 1000
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"tcp://127.0.0.1:{self._listener.getsockname()[1]}"
        self.pieces = []
        _in_the_background(self._accept)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    @property
    def passed(self):
        return b"".join(self.pieces)

    def _accept(self):
        with suppress(OSError):
            while near := self._listener.accept()[0]:
                try:
                    far = socket.create_connection(("127.0.0.1", self._port))
                except OSError:
                    near.close()
                    continue
                for source, target in (near, far), (far, near):
                    target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
                    _in_the_background(self._read, source, under_way := queue.SimpleQueue())
                    _in_the_background(self._write, target, under_way)

    def _read(self, source, under_way):
        with suppress(OSError):
            while piece := source.recv(2**20):
                self.pieces.append(piece)
                under_way.put((time.monotonic() + self._delay, piece))
        under_way.put((0, b""))

    def _write(self, target, under_way):
        with suppress(OSError):
            while (item := under_way.get())[1]:
                time.sleep(max(item[0] - time.monotonic(), 0))
                target.sendall(item[1])
            target.shutdown(socket.SHUT_WR)


def _in_the_background(work, *arguments):
    threading.Thread(target=work, args=arguments, daemon=True).start()
