import os
import signal
import subprocess
import sys

import matplotlib
import pytest
from hypothesis import settings

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
# A shell's background jobs inherit SIGINT as ignored, and the Ctrl-C tests would then run for hours.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def fresh_python(tmp_path):
    """Runs code in a new interpreter with `sn` and `np` imported, and returns what it prints."""

    def run(code, **environment):
        done = subprocess.run(
            [sys.executable, "-c", "import numpy as np\nimport spherenets as sn\n" + code],
            capture_output=True,
            text=True,
            cwd=tmp_path,
            env=os.environ | environment,
            timeout=240,
            check=False,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
