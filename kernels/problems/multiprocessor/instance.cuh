// Tasks on identical processors. `gpusearch/problems/multiprocessor/encoding.py` builds it.
// Tasks are numbered from the shortest to the longest, and durations are whole counts.
#pragma once
#include "model/genes.cuh"
#include "model/hamming.cuh"
#include "model/score.cuh"

using Task = TASK_TYPE;

constexpr int NO_TASK = -1;

struct Instance {
  int64 tasks;
  int64 processors;
  double unit;
  int64 grain;  // A difference in load that is small but worth telling apart.
  const int64* durations;
  const int* longest_first;  // Each task's processor under the LPT rule.

  DEVICE int64 duration(int task) const {
    return task == NO_TASK ? 0 : durations[task];
  }
};

struct Breeder {
  // Every search starts from LPT. They part ways by their moves.
  DEVICE void randomize(const Team& team, const Instance& instance, Random, Solution& result) {
    team.for_each(instance.tasks,
                  [&](int task) { result.set(task, instance.longest_first[task]); });
  }
};
