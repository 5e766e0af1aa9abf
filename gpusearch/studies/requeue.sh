# A search makes this file when its log has gained something.
export GPUSEARCH_PROGRESS=$notes.progress
rm -f "$GPUSEARCH_PROGRESS"

finish() {
  rm -f "$GPUSEARCH_PROGRESS" "$notes.idle"
  exit "$1"
}

# For a job that a signal has stopped.
requeue() {
  if [ -e "$GPUSEARCH_PROGRESS" ]; then
    rm -f "$GPUSEARCH_PROGRESS" "$notes.idle"
  elif [ -z "$_warned" ]; then
    echo "gpusearch was stopped before it made any progress, so the job is not requeued" >&2
    finish 3
  elif ! echo >>"$notes.idle" || [ "$(wc -l <"$notes.idle")" -ge 3 ]; then
    echo "gpusearch keeps reaching the wall time before it makes any progress; raise it" >&2
    finish 1
  fi
  scontrol requeue "$_job"
  exit 3
}
