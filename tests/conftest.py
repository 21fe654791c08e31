import gc
import os

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from fleetlife.cli import main
from tests.support import Run, command

# As the command sets it. NumPy is not loaded yet.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    """The first worker then builds the demo, and the other does not wait for it."""
    items.sort(key=lambda item: "demo" not in item.fixturenames)


def pytest_collection_finish():
    """The libraries are loaded by now, and the collector need not search their objects in every test."""
    gc.freeze()


@pytest.fixture(scope="session")
def made_once(tmp_path_factory, worker_id):
    """A folder that `make` fills once for all of pytest's workers."""
    base = tmp_path_factory.getbasetemp()
    shared = base if worker_id == "master" else base.parent

    def folder(name, make):
        with FileLock(shared / f"{name}.lock"):
            if not (shared / f"{name}.done").exists():
                (shared / name).mkdir()
                make(shared / name)
                (shared / f"{name}.done").touch()
        return shared / name

    return folder


@pytest.fixture(scope="session")
def demo(made_once):
    """Both example depots, refreshed once. Tests only read them."""

    def make(folder):
        done = command("demo", folder)
        assert done.returncode == 0, done.stderr
        (folder / "output.txt").write_text(done.stdout, encoding="utf-8")

    return made_once("demo", make)


@pytest.fixture
def cli(capsys):
    """Run `fleetlife` in this process."""

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return Run(code, *capsys.readouterr())

    return run
