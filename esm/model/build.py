"""`python -m esm.model.build [CONFIGURATION]` compiles the model, unless that has been done."""

import sys

from esm.errors import EsmError
from esm.forcing.specification import ForcingSpec
from esm.model.coupler.earth import Earth
from esm.model.settings import ModelSettings


def build(configuration: str = "coupled") -> None:
    Earth(ModelSettings.model_validate({"configuration": configuration}), ForcingSpec())


if __name__ == "__main__":
    try:
        build(*sys.argv[1:])
    except EsmError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_code)
