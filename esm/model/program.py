"""What every rank of a model program does around its work: it joins MPI, and ends all ranks if one fails."""

import contextlib
import gc
import os
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from esm.errors import BlowUpError, EsmError

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each rank has one core; must precede numpy's import
gc.disable()  # until the imports are done, whose objects all stay


def run_program(work: Callable[["Intracomm | None"], object], ranks: int, directory: Path) -> int:
    """Returns the exit status. A failure that has a message leaves it in `directory`."""
    from esm.model.task import FAILURE_FILE, Failure

    if not gc.isenabled():
        gc.freeze()
        gc.enable()
    world = None
    if ranks > 1:
        from mpi4py import MPI

        world = MPI.COMM_WORLD
    try:
        work(world)
        return 0
    except EsmError as error:
        print(error, file=sys.stderr, flush=True)
        with contextlib.suppress(OSError):
            Failure(message=str(error), blow_up=isinstance(error, BlowUpError)).write(directory / FAILURE_FILE)
    except Exception:
        traceback.print_exc()
    if world is not None:
        world.Abort(1)  # or the other ranks would wait for this one for ever
    return 1
