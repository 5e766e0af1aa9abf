// A schedule in which only some operations have their place on their machines, with its heads and
// tails. A lane owns a job.
#pragma once
#include "problems/jobshop/instance.cuh"

class Partial {
 public:
  Solution solution;
  Time head[2][SLOTS];     // The longest path that leads to an operation, without it.
  Index depth[2][SLOTS];   // The most operations on such a path, with it. It breaks ties in time.
  Index placed[MACHINES];  // The first so many of each machine's slots are in force.

  DEVICE void load(const Team& team, const Instance& instance, const Solution& source) {
    team.copy(solution, source);
    team.for_each(instance.machines,
                  [&](int machine) { placed[machine] = instance.queue(machine); });
  }

  DEVICE void place(const Team& team, int machine, int count) {
    team.once([&] { placed[machine] = count; });
  }

  // Says whether there is no cycle. All that follow the operation `marked` get `extra` time.
  DEVICE bool measure(const Team& team, const Instance& instance, int marked = NONE,
                      Time extra = 0) {
    team.for_each(instance.slots, [&](int slot) {
      int machine = instance.machine[slot];
      int place = slot - instance.gap[machine];
      if (int operation = solution.sequence[slot]; operation != NONE) {
        bool is_placed = place <= placed[machine];
        neighbor[FORWARD][operation] = is_placed ? solution.sequence[slot - 1] : NONE;
        neighbor[BACKWARD][operation] =
            place < placed[machine] ? solution.sequence[slot + 1] : NONE;
      }
    });
    return sweep(team, instance, FORWARD, marked, extra) &&
           sweep(team, instance, BACKWARD, marked, extra);
  }

  DEVICE Time through(const Instance& instance, int operation) const {
    return head[FORWARD][operation] + instance.duration[operation] + head[BACKWARD][operation];
  }

  DEVICE Time makespan(const Team& team, const Instance& instance) const {
    auto length = [&](int slot) {
      return instance.is_operation(slot) ? -through(instance, slot) : 0;
    };
    return -team.arg_min(instance.slots, length).value;
  }

 private:
  Index neighbor[2][SLOTS];
  Index front[SLOTS];  // Each job's next operation.
  bool is_ready[SLOTS];

  DEVICE bool sweep(const Team& team, const Instance& instance, int direction, int marked,
                    Time extra) {
    Time* known = head[direction];
    Index* hops = depth[direction];
    int jobs = list_jobs(team, instance, direction, front);
    team.for_each(instance.slots, [&](int slot) {
      known[slot] = 0;
      hops[slot] = 0;
    });
    auto can_settle = [&](int operation) {
      int other = operation == NONE ? NONE : neighbor[direction][operation];
      return operation != NONE && (other == NONE || hops[other] > 0);
    };
    auto end = [&](int operation) {
      return known[operation] + instance.duration[operation] + (operation == marked ? extra : 0);
    };
    for (bool advanced = true; team.any(advanced);) {
      advanced = false;
      team.for_each(jobs, [&](int job) { is_ready[job] = can_settle(front[job]); });
      team.for_each(jobs, [&](int job) {
        // A lone lane need not wait for the round's end.
        for (bool goes_on = is_ready[job]; goes_on;
             goes_on = Team::lanes == 1 && can_settle(front[job])) {
          int operation = front[job];
          int in_job = instance.job_before[direction][operation];
          int on_machine = neighbor[direction][operation];
          known[operation] = larger(end(in_job), end(on_machine));
          hops[operation] = 1 + larger(hops[in_job], hops[on_machine]);
          front[job] = instance.job_before[1 - direction][operation];
          advanced = true;
        }
      });
    }
    return team.find_first(jobs, [&](int job) { return front[job] != NONE; }) == jobs;
  }
};
