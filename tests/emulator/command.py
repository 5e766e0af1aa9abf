"""The gpusearch command on emulated GPUs, as in `python tests/emulator/command.py doctor`."""

import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

from gpusearch.cli.main import main
from tests.emulator import cards
from tests.emulator.install import emulate_visible_gpus

emulate_visible_gpus(cards.small(getattr(cards, os.environ.get("GPUSEARCH_TEST_CARD", "A100"))))
main()
