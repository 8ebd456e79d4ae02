"""`[mpiexec -n N] python -m esm.model TASK.json` runs one segment."""

import sys
from pathlib import Path

from esm.model.program import run_program


def main(task_file: str) -> int:
    from esm.model.segment import run_segment, world_size
    from esm.model.task import SegmentTask

    task = SegmentTask.model_validate_json(Path(task_file).read_bytes())
    return run_program(lambda world: run_segment(task, world), world_size(task), task.directory)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
