"""Running a test's own Python in an interpreter of its own, as a simulation starts MPI."""
import sys
import textwrap
from pathlib import Path

import pytest

from harness import BUILD, SANITIZED, execute, skip_unless, succeeds

needs_plain_library = pytest.mark.skipif(SANITIZED, reason="Python cannot load a sanitized library")
PRELUDE = """
import warnings
import numpy as np
import pytest
import etdbeam
from etdbeam import Simulation
"""


def script(text, ranks=1):
    Path("script.py").write_text(PRELUDE + textwrap.dedent(text))
    return [*(["mpirun", "-n", ranks] if ranks > 1 else []), "env", f"PYTHONPATH={BUILD}/python",
            sys.executable, "script.py"]


def python(text, ranks=1, code=0):
    if "mpi4py" in text:
        skip_unless(succeeds(f"{sys.executable} -c 'import mpi4py'"), "mpi4py is not installed")
    return execute(*script(text, ranks), code=code)
