"""A loopback proxy that delays each direction, and counts the round trips that a client waits for."""
import socket
import time
from queue import SimpleQueue
from threading import Thread


def in_background(work, *arguments):
    Thread(target=work, args=arguments, daemon=True).start()


class Network:
    """The TCP handshake is the kernel's own, so it is neither delayed nor counted."""

    def __init__(self, server_port, round_trip_ms):
        self.server_port, self.delay = server_port, round_trip_ms / 2000
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        self.round_trips = 0
        in_background(self.accept)

    def accept(self):
        while True:
            client, _ = self.listener.accept()
            server = socket.create_connection(("127.0.0.1", self.server_port))
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            # For each end, the longest chain of requests and answers that has reached it, on any connection of this run.
            heard = {server: self.round_trips}
            for source, target in ((client, server), (server, client)):
                under_way = SimpleQueue()
                in_background(self.receive, source, under_way, heard)
                in_background(self.deliver, under_way, target, heard)

    def receive(self, source, under_way, heard):
        data = True
        while data:
            try:
                data = source.recv(1 << 18)
            except OSError:
                data = b""
            under_way.put((time.perf_counter() + self.delay, heard.get(source, self.round_trips + 1), data))

    def deliver(self, under_way, target, heard):
        try:
            while True:
                due, chain, data = under_way.get()
                time.sleep(max(0, due - time.perf_counter()))
                if not data:
                    return target.shutdown(socket.SHUT_WR)
                if target in heard:
                    heard[target] = chain
                elif not is_farewell(data):
                    self.round_trips = max(self.round_trips, chain)
                target.sendall(data)
        except OSError:
            return None


def is_farewell(data):
    """The server's close_notify in TLS 1.3, for which no client waits: an encrypted record of two bytes."""
    return data[:5] == b"\x17\x03\x03\x00\x13" and len(data) == 24
