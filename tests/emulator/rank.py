"""The gpusearch command on emulated GPUs, as many as CUDA_VISIBLE_DEVICES lists."""

import atexit
import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

from gpusearch.cli.main import main
from tests.emulator.cupy import StandIn

visible = os.environ["CUDA_VISIBLE_DEVICES"].split(",")
sys.modules["cupy"] = cupy = StandIn(devices=len(visible))
node = os.environ.get("SLURMD_NODENAME", "node")
atexit.register(lambda: Path(f"{node}-gpu{visible[cupy.used_device]}.used").touch(exist_ok=False))
main()
