"""What earlier releases promised, recorded by running them. See `record.py`."""

from pathlib import Path

HERE = Path(__file__).parent
# A folder for each release, named by its commit.
RELEASES = sorted(path.parent for path in HERE.glob("*/surface.json"))
