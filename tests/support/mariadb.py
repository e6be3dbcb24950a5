"""A real MariaDB on loopback, with its data in a temporary folder. It runs in UTC, and speaks German."""

import os
import shutil
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from support.live import PATIENCE, free_port
from support.postgres import PASSWORD

MARIADBD = shutil.which("mariadbd", path=os.pathsep.join([os.environ["PATH"], "/usr/sbin"]))
ALLOWED_REFUSALS = 3


class MariaDb:
    def __init__(self, folder):
        self.folder = folder
        self.port = free_port()
        self.url = f"mariadb://mes@127.0.0.1:{self.port}/mes"
        self.process = self.admin = None
        self._options = [
            "--no-defaults",
            f"--datadir={folder / 'data'}",
            "--innodb-log-file-size=4M",
            "--innodb-flush-log-at-trx-commit=0",
            *(["--user=root"] if os.geteuid() == 0 else []),
        ]
        making = ["mariadb-install-db", *self._options, "--skip-test-db", "--skip-name-resolve"]
        subprocess.run([*making, "--auth-root-authentication-method=normal"], check=True, capture_output=True)

    def start(self):
        import pymysql

        socket = str(self.folder / "socket")
        settings = [
            "--bind-address=127.0.0.1",
            f"--port={self.port}",
            f"--socket={socket}",
            "--skip-name-resolve",
            "--default-time-zone=+00:00",
            "--lc-messages=de_DE",
            f"--max-password-errors={ALLOWED_REFUSALS}",
        ]
        self.process = subprocess.Popen([MARIADBD, *self._options, *settings], stderr=subprocess.DEVNULL)
        deadline = time.monotonic() + PATIENCE
        while not Path(socket).exists():
            assert self.process.poll() is None and time.monotonic() < deadline, "MariaDB did not start"
            time.sleep(0.05)
        self.admin = pymysql.connect(unix_socket=socket, user="root", autocommit=True)
        self.run("CREATE DATABASE mes")
        self.run("USE mes")
        self.run("CREATE USER mes@'127.0.0.1' IDENTIFIED BY %s", PASSWORD)
        self.run("GRANT ALL ON mes.* TO mes@'127.0.0.1'")

    def stop(self):
        if self.admin:
            self.admin.close()
        if self.process:
            self.process.kill()
            self.process.wait()

    def run(self, statement, *values):
        cursor = self.admin.cursor()
        cursor.execute(statement, values or None)
        return cursor


@contextmanager
def mariadb():
    with TemporaryDirectory(prefix="coilflow-mariadb-") as folder:
        server = MariaDb(Path(folder))
        try:
            server.start()
            yield server
        finally:
            server.stop()
