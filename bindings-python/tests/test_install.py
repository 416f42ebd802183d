"""Installs as a user does, outside the checkout, and runs the manual's main job."""

import os
import pathlib
import subprocess
import venv
import zipfile

import pytest

from support import ROOT, manual_blocks


@pytest.fixture
def wheel():
    if "AEGIS_WHEEL" not in os.environ:
        pytest.skip("AEGIS_WHEEL is not set; `tests/run python` sets it")
    return pathlib.Path(os.environ["AEGIS_WHEEL"])


def install_and_run(folder, *source):
    venv.create(folder / "venv", with_pip=True)
    python = folder / "venv/bin/python"
    # Users get a release build, which takes minutes.
    settings = {**os.environ, "MATURIN_PEP517_ARGS": "--profile dev"}
    subprocess.run([python, "-m", "pip", "install", "--quiet", *source], check=True, cwd=folder, env=settings)
    program = manual_blocks()[0] + "print(aegis.__file__)"
    printed = subprocess.check_output([python, "-I", "-c", program], cwd=folder, text=True)
    assert folder in pathlib.Path(printed.splitlines()[-1]).parents


def test_the_wheel_is_abi3_and_typed(wheel):
    assert "-cp310-abi3-" in wheel.name
    with zipfile.ZipFile(wheel) as archive:
        assert {"aegis_authz/py.typed", "aegis_authz/_native.pyi"} <= set(archive.namelist())


def test_from_the_wheel(wheel, tmp_path):
    install_and_run(tmp_path, "--no-index", wheel)


@pytest.mark.usefixtures("wheel")
def test_from_a_git_url(tmp_path):
    install_and_run(tmp_path, f"git+{ROOT.as_uri()}")
