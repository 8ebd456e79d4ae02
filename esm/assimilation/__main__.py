"""`[mpiexec -n N] python -m esm.assimilation TASK.json` runs one segment of all members of a reanalysis."""

import sys
from pathlib import Path

from esm.model.program import run_program


def main(task_file: str) -> int:
    from esm.assimilation.ensemble import Ensemble
    from esm.assimilation.messages import EnsembleTask

    task = EnsembleTask.model_validate_json(Path(task_file).read_bytes())
    return run_program(lambda world: Ensemble(task, world).run(), task.ranks, Path())


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
