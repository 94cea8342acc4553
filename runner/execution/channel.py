"""Messages between two processes on one machine. Many can be read at once, which keeps tiny trials cheap."""

import contextlib
import pickle
import select
import socket
import struct
import threading
from typing import Any

_HEADER = struct.Struct("<Q?")  # the length, and whether the content is a pickle
_CHUNK_BYTES = 1 << 18  # read at once: hundreds of a tiny trial's outcomes
# A thousand cores send 30 MB of rows a second. With the usual 200 KB, each side would keep waiting for the other.
_BUFFER_BYTES = 1 << 22


class Channel:
    """One end of a socket.

    Bytes pass as they are, and anything else is pickled. Several threads may send, and one may receive.
    """

    def __init__(self, end: socket.socket) -> None:
        self._socket = end
        self._buffer = bytearray()
        self._sending = threading.Lock()
        self._poll = select.poll()
        self._poll.register(end, select.POLLIN)
        with contextlib.suppress(OSError):
            end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BUFFER_BYTES)
        end.set_inheritable(False)

    def send(self, message: Any) -> None:
        is_pickle = type(message) is not bytes
        content = pickle.dumps(message) if is_pickle else message
        with self._sending:
            self._socket.sendall(_HEADER.pack(len(content), is_pickle) + content)

    def receive(self, seconds: float | None) -> list[Any]:
        """The messages that have come, after waiting up to `seconds` for any. Raises `EOFError` after the last."""
        while self._poll.poll(None if seconds is None else 1000 * seconds):
            try:
                chunk = self._socket.recv(_CHUNK_BYTES)
            except ConnectionError:
                chunk = b""
            if not chunk:
                raise EOFError
            self._buffer += chunk
            if messages := self._whole_messages():
                return messages
        return []

    def close(self) -> None:
        self._socket.close()

    def _whole_messages(self) -> list[Any]:
        messages, start = [], 0
        while len(self._buffer) - start >= _HEADER.size:
            length, is_pickle = _HEADER.unpack_from(self._buffer, start)
            end = start + _HEADER.size + length
            if end > len(self._buffer):
                break
            content = self._buffer[start + _HEADER.size : end]
            messages.append(pickle.loads(content) if is_pickle else bytes(content))
            start = end
        del self._buffer[:start]
        return messages
