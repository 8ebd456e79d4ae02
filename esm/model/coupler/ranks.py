"""Which ranks run the air, with the land, and which the sea, with its ice and the rivers."""

from typing import TYPE_CHECKING, Any, cast

from esm.errors import RunError

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


def check_world(world: "Intracomm | None", needed: int) -> None:
    if (size := 1 if world is None else world.size) != needed:
        raise RunError(
            f"The model needs {needed} MPI ranks, but its launcher started a world of {size}. Check that the "
            "launcher belongs to the MPI library that mpi4py loads; under Slurm, try `srun --mpi=pmi2`."
        )


class Ranks:
    """The last `ocean_ranks` run the sea beside the others. With none, every rank runs both in turn."""

    def __init__(self, world: "Intracomm | None" = None, ocean_ranks: int = 0) -> None:
        self.world = world
        self.rank, self.size = (0, 1) if world is None else (world.rank, world.size)
        self.air_ranks = range(self.size - ocean_ranks)
        self.sea_ranks = range(self.size - ocean_ranks, self.size) if ocean_ranks else self.air_ranks
        self._made: list[Intracomm] = []
        self.group = world  # of the ranks that run what this one runs
        if world is not None and ocean_ranks:
            self.group = self._keep(world.Split(int(self.rank in self.sea_ranks)))
        self.leads = self.rank in (0, self.sea_ranks.start)

    def _keep(self, communicator: Any) -> "Intracomm":
        self._made.append(communicator)
        return cast("Intracomm", communicator)

    def private(self, communicator: "Intracomm | None") -> "Intracomm | None":
        """A copy whose messages meet no others; None for a single rank."""
        return None if communicator is None or communicator.size == 1 else self._keep(communicator.Dup())

    def from_all(self, value: Any) -> list[Any]:
        return [value] if self.world is None else self.world.allgather(value)

    def joined(self, own: dict[str, Any]) -> dict[str, Any]:
        """What the air's ranks and the sea's ranks have found, on every rank."""
        if self.air_ranks == self.sea_ranks:
            return own
        return {key: value for part in self.from_all(own if self.leads else {}) for key, value in part.items()}

    def free(self) -> None:
        while self._made:
            self._made.pop().Free()
