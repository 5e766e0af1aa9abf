// Making and comparing whole schedules: random starts, distance and path relinking.
#pragma once
#include "core/random.cuh"
#include "problems/jobshop/graph.cuh"

// The disjunctive-graph distance: how many pairs on one machine two schedules order differently.
class DistanceMetric {
 public:
  DEVICE void measure_from(const Team& team, const Instance& instance, const Solution& origin) {
    find_slots(team, instance, origin, origin_slot);
  }

  DEVICE int64 distance(const Team& team, const Instance& instance, const Solution& other) {
    team.for_each(instance.slots, [&](int slot) {
      mapped[slot] = other.sequence[slot] == NONE ? slot : origin_slot[other.sequence[slot]];
    });
    return team.sum(instance.slots, [&](int slot) {
      int inversions = 0;
      for (int earlier = instance.gap[instance.machine[slot]]; earlier < slot; ++earlier) {
        inversions += mapped[earlier] > mapped[slot];
      }
      return inversions;
    });
  }

 private:
  Index origin_slot[SLOTS];
  Index mapped[SLOTS];
};

class Breeder {
 public:
#if STAGED && RECOMBINES
  // The shop's plan, with each job shifted by up to a fifth of its span. Members then differ
  // enough to recombine.
  DEVICE void randomize(const Team& team, const Instance& instance, Random random,
                        Solution& result) {
    Stream stream = random.stream();
    team.for_each(instance.slots, [&](int first) {
      if (instance.is_operation(first) && instance.job_before[FORWARD][first] == NONE) {
        int delay = stream.peek(first) % (2 * Instance::plan_span / 5);
        for (int own = first; own != NONE; own = instance.job_before[BACKWARD][own]) {
          keys[own] = instance.plan[own] + delay;
        }
      }
    });
    sort_machines(team, instance, result);
  }
#else
  // A random semi-active schedule: the next operation of a random unfinished job, until none is
  // left.
  DEVICE void randomize(const Team& team, const Instance& instance, Random random,
                        Solution& result) {
    int64* waiting = keys;
    int jobs = list_jobs(team, instance, FORWARD, waiting);
    Index* last_filled = graph.solution.sequence;
    team.for_each(instance.machines,
                  [&](int machine) { last_filled[machine] = instance.gap[machine]; });
    team.once([&] {
      while (jobs > 0) {
        int job = random.below(jobs);
        int operation = waiting[job];
        result.sequence[++last_filled[instance.machine[operation]]] = operation;
        int next = instance.job_before[BACKWARD][operation];
        waiting[job] = next != NONE ? next : waiting[--jobs];
      }
    });
  }
#endif

  // Path relinking in one step. Slide every operation from its time in one parent to its time in
  // the other, and machine neighbours swap one by one along a shortest path between the two.
  // Sorting by blended times jumps to a point on such a path. The early, middle and late parts of
  // the schedule each go their own random share of the way. Times rise along each job, so the child
  // has no cycle.
  DEVICE void recombine(const Team& team, const Instance& instance, const Solution& first,
                        const Solution& second, Random random, Solution& child) {
    Weights weights[2];
    for (int window = 0; window < WINDOWS; ++window) {
      weights[0].of[window] = random.between(1, WHOLE);
      weights[1].of[window] = WHOLE + 1 - weights[0].of[window];
    }
    team.for_each(instance.slots, [&](int operation) { keys[operation] = 0; });
    blend(team, instance, first, weights[0], random);
    blend(team, instance, second, weights[1], random);
    if (STAGED && random.below(2)) {
      exchange_jobs(team, instance, random);
    }
    sort_machines(team, instance, child);
  }

 private:
  static constexpr int WHOLE = 256;
  static constexpr int WINDOWS = 3;

  // How much one parent counts in each window of time.
  struct Weights {
    int of[WINDOWS];
  };

  Graph graph;
  int64 keys[SLOTS];

  // An operation's time lies between its earliest and its latest, by a random share of its slack.
  DEVICE void blend(const Team& team, const Instance& instance, const Solution& parent,
                    Weights weights, Random& random) {
    graph.load(team, instance, parent);
    int earliness = random.between(0, WHOLE);
    int64 makespan = graph.makespan;
    int shift = makespan >> 42 ? 18 : 0;  // Keeps the largest times from overflowing.
    int64 window_length = WHOLE * (2 * makespan >> shift) / WINDOWS + 1;
    team.for_each(instance.slots, [&](int slot) {
      int operation = graph.operation_in(slot);
      if (operation == NONE) {
        return;
      }
      // Twice the time of its middle.
      int64 duration = instance.duration[operation];
      int64 earliest = 2 * int64(graph.reach(FORWARD, graph.node_in(slot))) - duration;
      int64 latest = 2 * (makespan - graph.reach(BACKWARD, graph.node_in(slot))) + duration;
      int64 time = earliness * (earliest >> shift) + (WHOLE - earliness) * (latest >> shift);
      for (int weight : weights.of) {
        int64 within = smaller(time, window_length);
        keys[operation] += weight * within;
        time -= within;
      }
    });
  }

  // Two jobs that share a machine trade their times, which tabu search would hardly ever achieve.
  DEVICE void exchange_jobs(const Team& team, const Instance& instance, Random& random) {
    int machine = random.below(instance.machines);
    int one = instance.first_slot(machine, FORWARD) + random.below(instance.queue(machine));
    int other = instance.first_slot(machine, FORWARD) + random.below(instance.queue(machine));
    auto delay = [&](int operation, int64 time) {
      keys[operation] -= time;  // Both directions begin with it.
      for (int direction = 0; direction < 2; ++direction) {
        for (int own = operation; own != NONE; own = instance.job_before[direction][own]) {
          keys[own] += time;
        }
      }
    };
    team.once([&] {
      int64 apart = keys[other] - keys[one];
      delay(one, apart);
      delay(other, -apart);
    });
  }

  DEVICE void sort_machines(const Team& team, const Instance& instance, Solution& result) const {
    team.for_each(instance.slots, [&](int operation) {
      if (!instance.is_operation(operation)) {
        return;
      }
      int first = instance.first_slot(instance.machine[operation], FORWARD);
      int last = instance.first_slot(instance.machine[operation], BACKWARD);
      // A machine's operations are numbered by their step, so ties keep each job's order too.
      int slot = first;
      for (int other = first; other < operation; ++other) {
        slot += keys[other] <= keys[operation];
      }
      for (int other = operation + 1; other <= last; ++other) {
        slot += keys[other] < keys[operation];
      }
      result.sequence[slot] = operation;
    });
  }
};
