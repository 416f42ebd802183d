import contextlib
import pathlib
import re
import socket
import subprocess
import sys
import time

import pytest

import aegis_authz as aegis

ROOT = pathlib.Path(__file__).resolve().parents[2]
FILES = [aegis.Capability("storage://bucket/*", "file/read")]


@contextlib.contextmanager
def fails(code, kind=aegis.AegisError):
    with pytest.raises(kind) as raised:
        yield raised
    assert raised.value.code == code, raised.value


def open_access(operations="*"):
    access = aegis.AccessControl()
    access.grant("ann", "/", operations)
    return access


def run_python(program, *arguments, **options):
    """What a new interpreter prints."""
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout.strip()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextlib.contextmanager
def server(command, port, **options):
    """Runs a process that listens on this loopback port."""
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, **options)
    try:
        deadline = time.monotonic() + 60
        while True:
            assert process.poll() is None, f"{command} ended"
            assert time.monotonic() < deadline, f"{command} does not listen"
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                break
            time.sleep(0.05)
        yield process
    finally:
        process.terminate()
        process.wait()


def manual_blocks():
    """The Python in the manual. The first block is the main job."""
    pages = sorted(ROOT.glob("docs/*.md"), key=lambda page: (page.name != "python.md", page.name))
    text = "\n".join(page.read_text(encoding="utf-8") for page in [*pages, *ROOT.glob("README.md")])
    blocks = re.findall(r"^```(?:python|py)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    assert blocks
    return blocks
