"""A real PostgreSQL on loopback, with a cluster of its own in a temporary folder."""

import os
import shutil
import signal
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

_FOLDERS = [*map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)), os.environ["PATH"]]
INITDB = shutil.which("initdb", path=os.pathsep.join(_FOLDERS))
PASSWORD = "p@ss/w0rd#of-the-tests"


class Postgres:
    def __init__(self, folder):
        self.data, self.process, self.admin = folder / "data", None, None
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"postgresql://mes@127.0.0.1:{self.port}/postgres"
        (folder / "password").write_text(PASSWORD)
        self._how = {"cwd": folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        if os.geteuid() == 0:  # the server refuses to run as root
            import pwd

            nobody = pwd.getpwnam("nobody")
            self._how |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            for path in (folder, folder / "password"):
                os.chown(path, nobody.pw_uid, nobody.pw_gid)
        options = ["-Umes", "-Ascram-sha-256", "--pwfile=password", "-EUTF8", "--no-locale", "--no-sync"]
        subprocess.run([INITDB, "-D", self.data, *options], check=True, **self._how)

    def start(self):
        import psycopg

        settings = [
            "listen_addresses=127.0.0.1",
            f"port={self.port}",
            "unix_socket_directories=",
            "fsync=off",
        ]
        command = [Path(INITDB).with_name("postgres"), "-D", self.data, *(f"-c{each}" for each in settings)]
        self.process, deadline = subprocess.Popen(command, **self._how), time.monotonic() + 120
        while True:
            try:
                self.admin = self.connect(autocommit=True)
                return
            except psycopg.OperationalError:
                if self.process.poll() is not None or time.monotonic() > deadline:
                    raise
                time.sleep(0.05)

    def stop(self):
        """As in a crash: no connection is closed in good order, and the next start recovers."""
        if self.process and self.process.poll() is None:
            self.process.send_signal(signal.SIGQUIT)
            self.process.wait()
        if self.admin:
            self.admin.close()

    def connect(self, **options):
        import psycopg

        return psycopg.connect(self.url, password=PASSWORD, **options)

    def run(self, statement, *values):
        return self.admin.execute(statement, values or None, prepare=False)


@contextmanager
def postgres():
    with TemporaryDirectory(prefix="coilflow-postgres-") as folder:
        server = Postgres(Path(folder))
        try:
            server.start()
            yield server
        finally:
            server.stop()
