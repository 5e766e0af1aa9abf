// A schedule's disjunctive graph, with its heads, tails and makespan kept in step with moves.
#pragma once
#ifdef BUILD_CUDA
#include "problems/jobshop/paths_wavefront.cuh"
#else
#include "problems/jobshop/paths_ordered.cuh"
#endif

struct Graph {
  Solution solution;
  LongestPaths paths;
  Index slot_of[SLOTS];
  Time makespan;

  DEVICE void load(const Team& team, const Instance& instance, const Solution& source) {
    team.copy(solution, source);
    find_slots(team, instance, solution, slot_of);
    paths.compute(team, instance, solution);
    measure(team, instance);
  }

  DEVICE void apply(const Team& team, const Instance& instance, Move move) {
    team.once([&] {
      int stride = stride_of(move.direction());
      int moved = at(move.from);
      for (int slot = move.from; slot != move.to; slot += stride) {
        place(at(slot + stride), slot);
      }
      place(moved, move.to);
    });
    paths.update(team, instance, solution, move);
    measure(team, instance);
  }

  DEVICE int at(int slot) const {
    return solution.sequence[slot];
  }

  DEVICE Time reach(int direction, int operation) const {
    return paths.reach[direction][operation];
  }

  // When the operation's job lets it start, reading in a direction.
  DEVICE Time job_ready(const Instance& instance, int direction, int operation) const {
    return reach(direction, instance.job_before[direction][operation]);
  }

  DEVICE Time machine_end(const Instance& instance, int machine) const {
    return reach(FORWARD, at(instance.first_slot(machine, BACKWARD)));
  }

  // Whether `moved` can be taken past `passed` without making a cycle. A cycle needs a path from
  // the moved job's next operation to `passed`, and heads or tails can rule that out. The strict
  // comparisons keep this sound for zero durations and for jobs that revisit a machine.
  DEVICE bool can_pass(const Instance& instance, int direction, int moved, int passed) const {
    int next = instance.job_before[1 - direction][moved];
    bool ends_too_late =
        reach(direction, next) > reach(direction, passed) - instance.duration[passed];
    bool tail_too_short =
        reach(1 - direction, next) - instance.duration[next] < reach(1 - direction, passed);
    return (next != passed) & ((next == NONE) | ends_too_late | tail_too_short);
  }

 private:
  DEVICE void place(int operation, int slot) {
    solution.sequence[slot] = operation;
    slot_of[operation] = slot;
  }

  DEVICE void measure(const Team& team, const Instance& instance) {
    Time latest = 0;
    team.for_each(instance.machines,
                  [&](int machine) { latest = larger(latest, machine_end(instance, machine)); });
    latest = -team.least(-latest);
    team.once([&] { makespan = latest; });
  }
};
