// A pass over an island's schedule: how it is cut into windows, and these into a stretch for each
// member. A team owns an island.
//
// Operations are ranked by a random blend of their earliest and latest times, which rises along
// every arc. So no path leaves a window and comes back, and no order within one makes a cycle.
//
// Stretches are searched at the same time, so each arc between two gets a fixed time, its gate,
// that both must keep. The gates give each stretch an equal share of every operation's slack.
#pragma once
#include "core/atomics.cuh"
#include "methods/replacement.cuh"
#include "problems/jobshop/graph.cuh"

struct Pass {
  Solution schedule;
  int64 makespan;  // When the pass began.
  int64 direction;
  int window_of[SLOTS];      // By operation.
  int window_at[SLOTS];      // By slot. An operation moves only within its window.
  Time job_gate[SLOTS];      // Of the arc that leads to each operation in its job.
  Time machine_gate[SLOTS];  // Of the arc that leads to each slot.
  // Each operation's entries here belong to the team that has its stretch.
  Time reach[2][SLOTS];
  int local_number[SLOTS];  // In its window.
};

EXPORT_SIZE(Pass)

class Cutter {
 public:
  Graph graph;

  // Cuts the graph's schedule into so many windows, of which the first and last share one's size.
  DEVICE void cut(const Team& team, const Instance& instance, Random& random, int windows,
                  Pass& pass) {
    team.copy(pass.schedule, graph.solution);
    rank(team, instance, random.below(257) / 256.0);
    int size = (instance.operations + windows - 2) / (windows - 1);
    int offset = random.below(size);
    int direction = random.below(2);
    for_operations(team, instance, [&](int slot, int operation) {
      int node = graph.node_in(slot);
      int before = graph.job_before(instance, FORWARD, node);
      pass.window_of[operation] = pass.window_at[slot] = (int(keys[slot]) + offset) / size;
      pass.job_gate[operation] = before == NONE ? 0 : gate(instance, graph.slot_of(before), slot);
      pass.machine_gate[slot] = gate(instance, slot - 1, slot);
    });
    team.once([&] {
      pass.makespan = graph.makespan;
      pass.direction = direction;
    });
  }

 private:
  static constexpr int BUCKETS = SLOTS / 4;
  // Each refinement copes with times that crowd together by a factor of the buckets' number.
  static constexpr int MOST_REFINEMENTS = 12;
  static constexpr int FULLEST_BUCKET = 16;  // Windows have room for this many more operations.

  double keys[SLOTS];
  int counts[BUCKETS];
  int below[BUCKETS];

  template <typename Body>
  DEVICE void for_operations(const Team& team, const Instance& instance, Body body) const {
    team.for_each(instance.slots, [&](int slot) {
      if (graph.operation_in(slot) != NONE) {
        body(slot, graph.operation_in(slot));
      }
    });
  }

  DEVICE Time earliest_start(const Instance& instance, int slot) const {
    return graph.reach(FORWARD, graph.node_in(slot)) -
           graph.duration(instance, graph.node_in(slot));
  }

  DEVICE Time latest_start(int slot) const {
    return graph.makespan - graph.reach(BACKWARD, graph.node_in(slot));
  }

  // Gives each slot about the number of operations that come earlier. Spreading the keys evenly by
  // their histogram keeps their order, and needs no sort.
  DEVICE void rank(const Team& team, const Instance& instance, double earliness) {
    for_operations(team, instance, [&](int slot, int) {
      int64 duration = graph.duration(instance, graph.node_in(slot));
      double early = 2 * int64(earliest_start(instance, slot)) + duration;
      double late = 2 * int64(latest_start(slot)) + duration;
      keys[slot] = earliness * early + (1 - earliness) * late;
    });
    double scale = BUCKETS / (2.0 * graph.makespan + 1);
    for (int left = MOST_REFINEMENTS; left > 0;) {
      auto bucket = [&](int slot) { return smaller(int(keys[slot] * scale), BUCKETS - 1); };
      team.for_each(BUCKETS, [&](int i) { counts[i] = 0; });
      for_operations(team, instance, [&](int slot, int) {
        Team::lanes == 1 ? counts[bucket(slot)]++ : atomic_add(counts[bucket(slot)], 1);
      });
      bool is_crowded = false;
      auto count = [&](int i) { return counts[i]; };
      team.prefix_sum(BUCKETS, count, [&](int i, int sum) {
        below[i] = sum;
        is_crowded |= counts[i] > FULLEST_BUCKET;
      });
      left = team.any(is_crowded) ? left - 1 : 0;
      for_operations(team, instance, [&](int slot, int) {
        int own = bucket(slot);
        keys[slot] = below[own] + (left > 0 ? (keys[slot] * scale - own) * counts[own] : 0);
      });
      scale = BUCKETS / (instance.operations + 1.0);
    }
  }

  // Later operations give up more of their slack, so these starts make a schedule too.
  DEVICE Time planned_start(const Instance& instance, int slot) const {
    Time earliest = earliest_start(instance, slot);
    return earliest + Time((latest_start(slot) - earliest) * (keys[slot] / instance.operations));
  }

  DEVICE Time gate(const Instance& instance, int earlier, int later) const {
    if (graph.operation_in(earlier) == NONE) {
      return 0;
    }
    Time end = planned_start(instance, earlier) + graph.duration(instance, graph.node_in(earlier));
    return (end + planned_start(instance, later)) / 2;
  }
};

struct Passes {
  Pass* of_islands;
  const Solution* even_schedule;  // In which every job spreads its work over the same span.
  int64 windows_each;             // In a member's stretch.
};

// Ends any pass by offering its schedule to the island. The next one begins from the same schedule,
// unless a better member has just arrived. The first begins from the best schedule that there is.
KERNEL(end_pass, Graph, Population population, Passes passes, int64 iteration, int64 is_first) {
  for_each_team<Graph>(grid, [&](const Team& team, Graph& graph) {
    Member* members = population.island(team.index);
    Pass& pass = passes.of_islands[team.index];
    graph.load(team, *population.instance, is_first ? *passes.even_schedule : pass.schedule);
    auto best = team.arg_min(population.size, [&](int i) { return members[i].cost; });
    if (graph.makespan < best.value) {
      best.index = worst_member(team, members, population.size);
      team.copy(members[best.index].solution, graph.solution);
      team.once([&] { members[best.index].describe(Score{graph.makespan, 0}, iteration); });
    }
    team.once([&] {
      pass.makespan = is_first ? WORST_COST : graph.makespan;
      members[best.index].arrived |= is_first;
    });
  });
}

KERNEL(begin_pass, Cutter, Population population, Passes passes, int64 iteration) {
  for_each_team<Cutter>(grid, [&](const Team& team, Cutter& cutter) {
    Member* members = population.island(team.index);
    Pass& pass = passes.of_islands[team.index];
    auto arrival = team.arg_min(population.size, [&](int i) {
      return members[i].arrived ? members[i].cost : LARGEST_INT64;
    });
    const Solution& start =
        arrival.value < pass.makespan ? members[arrival.index].solution : pass.schedule;
    cutter.graph.load(team, *population.instance, start);
    team.for_each(population.size, [&](int i) { members[i].arrived = 0; });
    Random random = population.island_random(team.index, iteration, Purpose::select);
    cutter.cut(team, *population.instance, random, population.size * passes.windows_each, pass);
  });
}
