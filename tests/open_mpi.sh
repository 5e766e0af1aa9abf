#!/usr/bin/env bash
# Makes a second Python environment, with the active one's packages but Open MPI 5 in place of MPICH.
# It needs micromamba, since Debian 12 has only version 4, which is slower to kill its ranks.
#
#   tests/open_mpi.sh FOLDER && GPUSEARCH_TEST_OPEN_MPI=FOLDER pytest
set -euo pipefail

packages='import sysconfig; print(sysconfig.get_path("purelib"))'
micromamba create --yes --quiet --prefix "$1" --override-channels --channel conda-forge "openmpi=5"
python -m venv --without-pip "$1"
python -m pip --python "$1/bin/python" install --no-deps --no-compile mpi4py
active=$(python -c "$packages") own=$("$1/bin/python" -c "$packages")
python -c 'import sys; print(f"import site; site.addsitedir({sys.argv[1]!r})")' "$active" >"$own/active.pth"
ln --symbolic "$active/nvidia" "$own/nvidia" # CuPy looks for NVRTC only in an environment's own folder.
