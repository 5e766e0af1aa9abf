"""The gpusearch command on emulated GPUs."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

from gpusearch.cli.main import main
from tests.emulator.devices import emulate_visible_gpus

emulate_visible_gpus()
main()
