# A job inherits the variables of the shell that submitted it. Those of an outer srun or mpiexec
# would mislead the ranks.
unset PMI_FD PMI_PORT PMI_ID PMI_JOBID PMI_RANK PMI_SIZE PMIX_RANK PMIX_NAMESPACE "${!PMIX_SERVER@}"
unset "${!OMPI_COMM_WORLD_@}" "${!MV2_COMM_WORLD_@}" "${!MPI_LOCAL@}" "${!SLURM_STEP_@}" SLURM_PTY_PORT

_job=$SLURM_JOB_ID
[ -z "${SLURM_ARRAY_TASK_ID-}" ] || _job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID

# SLURM warns of the wall time only once, and perhaps while no search is running. So this shell
# takes the warning, and passes it on until the search has stopped.
_warned= _step=
trap '_warned=1; [ -z "$_step" ] || stop_step_in 0' USR1

stop_step_in() {
  (sleep "$1"; while kill -USR1 "$_step" 2>/dev/null; do sleep 2; done) &
}

# srun returns its tasks' highest status, and when one fails it stops the others. So each task gives
# 3 for any signal to stop, and lifts the failures 1 and 2 above that.
_task='trap : USR1 USR2 TERM INT; "$@"; status=$?
case $status in 1 | 2) exit 1$status ;; 130 | 138 | 140 | 143) exit 3 ;; *) exit $status ;; esac'

# Runs a command on every task, and sets $status.
run_step() {
  local end
  srun --kill-on-bad-exit "${srun_options[@]}" sh -c "$_task" gpusearch "$@" &
  _step=$!
  if [ -n "$_warned" ]; then # It came early, so search for half of the time that is left.
    end=$(SLURM_TIME_FORMAT=%s squeue --noheader --jobs="$_job" --format=%e)
    [[ $end =~ ^[0-9]+$ ]] && ((end > $(date +%s))) || end=$(date +%s)
    stop_step_in $(((end - $(date +%s)) / 2))
  fi
  while kill -0 "$_step" 2>/dev/null; do wait "$_step"; done
  wait "$_step"
  status=$? _step=
  case $status in 11 | 12) status=${status#1} ;; 138) status=3 ;; esac
}
