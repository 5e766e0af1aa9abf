// A schedule's disjunctive graph, with its heads, tails and makespan kept in step with moves.
#pragma once
#ifdef BUILD_CUDA
#include "problems/jobshop/paths_wavefront.cuh"
#else
#include "problems/jobshop/paths_ordered.cuh"
#endif

// `LongestPaths` has the `solution`, and knows each operation as a node, which it numbers as suits
// it. NONE is a node too, and takes no time.
//
//   node_in(slot), slot_of(node)
//   duration(instance, node)
//   job_before(instance, direction, node)  The job's previous node, reading in a direction.
//   reach(direction, node)  The longest path from the schedule's start (or end) through the node.
struct Graph : LongestPaths {
  Time makespan;

  DEVICE void load(const Team& team, const Instance& instance, const Solution& source) {
    LongestPaths::load(team, instance, source);
    measure(team, instance);
  }

  DEVICE void apply(const Team& team, const Instance& instance, Move move) {
    LongestPaths::apply(team, instance, move);
    measure(team, instance);
  }

  DEVICE int operation_in(int slot) const {
    return solution.sequence[slot];
  }

  DEVICE Time machine_end(const Instance& instance, int machine) const {
    return reach(FORWARD, node_in(instance.first_slot(machine, BACKWARD)));
  }

  // Whether nothing that takes time comes before it, reading in a direction.
  DEVICE bool starts_at_once(const Instance& instance, int direction, int node) const {
    return reach(direction, node) == duration(instance, node);
  }

 private:
  DEVICE void measure(const Team& team, const Instance& instance) {
    Time latest = 0;
    team.for_each(instance.machines,
                  [&](int machine) { latest = larger(latest, machine_end(instance, machine)); });
    latest = -team.least(-latest);
    team.once([&] { makespan = latest; });
  }
};
