// Longest paths on a GPU, as a wavefront over machines.
//
// A lane owns one machine in one direction (several if they outnumber the lanes). In each round it
// settles the machine's next operation if the job's previous one is settled. Heads and tails
// advance in the same rounds.
#pragma once
#include "problems/jobshop/instance.cuh"

struct LongestPaths {
  using Length = LENGTH_TYPE;  // As narrow as the instance allows, to save shared memory.

  // The longest path from the schedule's start (or end) to an operation, its own time included.
  Length reach[2][SLOTS];

  DEVICE void compute(const Team& team, const Instance& instance, const Solution& solution) {
    team.for_each(instance.slots, [&](int operation) {
      reach[FORWARD][operation] = 0;
      reach[BACKWARD][operation] = 0;
    });
    propagate(team, instance, solution, 0, 0);
  }

  // `solution` has just had `move` applied.
  DEVICE void update(const Team& team, const Instance& instance, const Solution& solution,
                     Move move) {
    int direction = move.direction();
    int moved = solution.sequence[move.to];
    int passed_last = solution.sequence[move.to - stride_of(direction)];
    int was_first = direction == FORWARD ? moved : passed_last;
    int was_last = direction == FORWARD ? passed_last : moved;
    propagate(team, instance, solution, reach[FORWARD][was_first], reach[BACKWARD][was_last]);
  }

 private:
  static constexpr Length UNSETTLED = Length(-1);
  static constexpr int FRONTS = (2 * MACHINES + Team::lanes - 1) / Team::lanes;

  struct Front {
    int slot;
    int operation;  // NONE once the machine is done.
    Time ready;
  };

  // An operation reached sooner than the threshold cannot follow a moved one, and keeps its value.
  DEVICE Front unsettle(const Instance& instance, const Solution& solution, int machine,
                        int direction, Time threshold) {
    int stride = stride_of(direction);
    int slot = instance.first_slot(machine, 1 - direction);
    int operation = solution.sequence[slot];
    while (operation != NONE && reach[direction][operation] >= threshold) {
      reach[direction][operation] = UNSETTLED;
      slot -= stride;
      operation = solution.sequence[slot];
    }
    return Front{slot + stride, int(solution.sequence[slot + stride]), reach[direction][operation]};
  }

  DEVICE void propagate(const Team& team, const Instance& instance, const Solution& solution,
                        Time forward_threshold, Time backward_threshold) {
    int direction = team.lane % 2;
    Time threshold = direction == FORWARD ? forward_threshold : backward_threshold;
    Front fronts[FRONTS];
    team.barrier();
    for (int own = 0; own < FRONTS; ++own) {
      int machine = (own * Team::lanes + team.lane) / 2;
      fronts[own] = machine < instance.machines
                        ? unsettle(instance, solution, machine, direction, threshold)
                        : Front{0, NONE, 0};
    }
    bool advanced = true;
    while (team.any(advanced)) {
      Time job_ready[FRONTS];
      for (int own = 0; own < FRONTS; ++own) {
        job_ready[own] = reach[direction][instance.job_before[direction][fronts[own].operation]];
      }
      team.barrier();  // Every read of a round comes before every write.
      advanced = false;
      for (int own = 0; own < FRONTS; ++own) {
        Front& front = fronts[own];
        if (front.operation != NONE && job_ready[own] != UNSETTLED) {
          front.ready = larger(front.ready, job_ready[own]) + instance.duration[front.operation];
          reach[direction][front.operation] = front.ready;
          front.slot += stride_of(direction);
          front.operation = solution.sequence[front.slot];
          advanced = true;
        }
      }
    }
  }
};
