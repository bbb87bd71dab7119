"""Real OpenSearch nodes on loopback, to kill and to start again."""

import os
import socket
import subprocess
import time
from contextlib import suppress
from pathlib import Path

from indexer.base.errors import StoreError
from indexer.store.opensearch.client import Client

START = Path(__file__).parent.parent / "docker" / "opensearch-node" / "start"
_PATIENCE = 300  # seconds


class Cluster:
    def __init__(self, folder: Path, size: int, version: str = "3.5") -> None:
        self._folder, self._version = folder, version
        self._ports = {f"n{number}": (_free_port(), _free_port()) for number in range(1, size + 1)}
        self._running: dict[str, subprocess.Popen[bytes]] = {}
        self.names = list(self._ports)
        self.url = ",".join(f"http://127.0.0.1:{http}" for http, _ in self._ports.values())

    def __enter__(self) -> "Cluster":
        self.start(*self.names)
        return self

    def __exit__(self, *error: object) -> None:
        self.kill(*self._running)

    def start(self, *names: str) -> None:
        seeds = ",".join(f"127.0.0.1:{transport}" for _, transport in self._ports.values())
        shared = ["discovery.type=zen", f"discovery.seed_hosts={seeds}"]
        shared += [f"cluster.initial_cluster_manager_nodes={','.join(self.names)}"]
        for name in names:
            ports = [f"{kind}.port={port}" for kind, port in zip(("http", "transport"), self._ports[name], strict=True)]
            with (self._folder / f"{name}.log").open("ab") as log:
                self._running[name] = subprocess.Popen(
                    [str(START), self._version, str(self._folder / name), *ports, *shared],
                    stdout=log,
                    stderr=log,
                    env=os.environ | {"JAVA_OPTS": "-Xmx768m -XX:TieredStopAtLevel=1"},
                )

    def kill(self, *names: str) -> None:
        for name in names:
            node = self._running.pop(name)
            node.kill()
            node.wait()

    def wait_for(self, status: str) -> None:
        """Until every running node has joined, and the health is this good."""
        deadline = time.monotonic() + _PATIENCE
        while time.monotonic() < deadline:
            with suppress(StoreError):
                self.ask("GET", "/_cluster/health", wait_for_nodes=str(len(self._running)), wait_for_status=status)
                return
            time.sleep(0.5)
        raise TimeoutError(f"the cluster did not turn {status}; its logs are in {self._folder}")

    def manager(self) -> str:
        state = self.ask("GET", "/_cluster/state/cluster_manager_node,nodes")
        return str(state["nodes"][state["cluster_manager_node"]]["name"])

    def ask(self, method: str, path: str, body: object = None, **parameters: str) -> dict:
        return Client(self.url).request(method, path, body, **parameters)


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])
