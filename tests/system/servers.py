"""Real servers on loopback, each stopped with all its children when its block ends."""

import os
import re
import secrets
import shutil
import signal
import socket
import socketserver
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.command import HYDIX
from tests.conftest import need

IS_ROOT = os.geteuid() == 0
DEPLOY = Path(__file__).parents[2] / "deploy"


def program(name):
    places = [os.environ["PATH"], "/usr/sbin", *map(str, Path("/usr/lib/postgresql").glob("*/bin"))]
    path = shutil.which(name, path=os.pathsep.join(places))
    need(path, f"the program {name}")
    return path


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(condition, what, seconds=600):
    """Return the condition's first true result. The limit only ends a hung test."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still waiting for {what}"
        time.sleep(1.5)
    return result


def listens(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running(command, log, port=None, **options):
    with log.open("a") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True, **options)
    try:
        if port:
            wait_for(lambda: listens(port) or process.poll() is not None, command)
            assert process.poll() is None, log.read_text()
        yield process
    except BaseException:
        print(f"--- {log.name}\n{log.read_text()[-6000:]}")
        raise
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def with_private(folder):
    """Return a prefix that gives a command its own temporary folder at `folder`, as a container has."""
    mount = 'mount -t tmpfs tmpfs "$TMPDIR" && exec "$@"'
    unshare = [program("unshare"), "--mount", *([] if IS_ROOT else ["--map-root-user"])]
    prefix = ["env", f"TMPDIR={folder}", *unshare, "sh", "-c", mount, "sh"]
    need(subprocess.run([*prefix, "true"], capture_output=True).returncode == 0, "a private mount namespace")
    return prefix


def serving(home, *arguments, port=None, log="hydix.log", prefix=()):
    command = [
        *prefix,
        *HYDIX,
        *arguments,
        "--home",
        str(home.path),
        *(["--port", str(port)] if port else []),
    ]
    return running(command, home.path.parent / log, port)


@contextmanager
def postgres():
    """Yield the address of a new database, with a password."""
    initdb, server, ready = program("initdb"), program("postgres"), program("pg_isready")
    port, password = free_port(), secrets.token_hex(8)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "password").write_text(password)
        user = {"user": "postgres", "cwd": folder} if IS_ROOT else {}  # PostgreSQL refuses to run as root.
        if IS_ROOT:
            shutil.chown(folder, "postgres")
        data = ["-D", folder / "data"]
        login = ["-U", "hydix", "-A", "scram-sha-256", "--pwfile", folder / "password"]
        subprocess.run(
            [initdb, *data, *login, "-E", "UTF8", "--no-sync"], check=True, capture_output=True, **user
        )
        address = ["-h", "127.0.0.1", "-p", str(port)]
        with running([server, *data, *address, "-k", folder, "-F"], folder / "log", port, **user) as process:
            wait_for(lambda: subprocess.run([ready, "-q", *address]).returncode == 0, "PostgreSQL")
            yield f"postgresql://hydix:{password}@127.0.0.1:{port}/postgres"
            process.send_signal(signal.SIGQUIT)
            process.wait()


@contextmanager
def redis(folder):
    port, password = free_port(), secrets.token_hex(8)
    command = [program("redis-server"), "--bind", "127.0.0.1", "--port", str(port), "--requirepass", password]
    with running([*command, "--save", ""], folder / "redis.log", port):
        yield f"redis://:{password}@127.0.0.1:{port}/0"


@contextmanager
def name_server(names):
    """Yield the address of a DNS server that always answers 127.0.0.1, and adds each name to `names`."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            query, connection = self.request
            names.append(query[13 : 13 + query[12]].decode())
            one_answer, loopback = "81800001000100000000", "c00c000100010000000100047f000001"
            reply = query[:2] + bytes.fromhex(one_answer) + query[12:] + bytes.fromhex(loopback)
            connection.sendto(reply, self.client_address)

    with socketserver.UDPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"127.0.0.1:{server.server_address[1]}"
        server.shutdown()


@contextmanager
def nginx(folder, upstream_port, user, password, resolver=None):
    """Serve deploy/nginx.conf, with only its ports and folders changed. A `resolver` adds Compose's part."""
    server, openssl, port = program("nginx"), program("openssl"), free_port()
    subprocess.run(
        f"{openssl} req -x509 -newkey rsa:2048 -nodes -subj /CN=127.0.0.1 "
        "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem".split(),
        cwd=folder,
        check=True,
        capture_output=True,
    )
    (folder / "htpasswd").write_text(
        f"{user}:{subprocess.check_output([openssl, 'passwd', '-6', password], text=True)}"
    )
    site = (DEPLOY / "nginx.conf").read_text()
    site = site.replace("/etc/hydix/nginx", str(folder)).replace("/etc/nginx", str(folder))
    site = site.replace(":3000", f":{upstream_port}")
    if resolver:
        upstream = (DEPLOY / "nginx-compose.conf").read_text().replace(":3000", f":{upstream_port}")
        (folder / "hydix-upstream.conf").write_text(
            re.sub(r"resolver [\d.]+", f"resolver {resolver}", upstream)
        )
    site = site.replace("listen 443", f"listen 127.0.0.1:{port}")
    temporary = "".join(
        f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; error_log stderr; events {{}}\n"
        f"http {{ access_log off; {temporary}\n{site} }}"
    )
    with running([server, "-e", "stderr", "-c", folder / "nginx.conf"], folder / "nginx.log", port):
        yield f"https://127.0.0.1:{port}"
