// A schedule's disjunctive graph, with its heads, tails and makespan kept in step with moves.
#pragma once
#include "core/random.cuh"
#ifdef BUILD_CUDA
#include "problems/jobshop/paths_wavefront.cuh"
#else
#include "problems/jobshop/paths_ordered.cuh"
#endif

// `LongestPaths` has the `solution`, and knows each operation as a node, which it numbers as suits
// it. NONE is a node too, and takes no time.
//
//   node_in(slot), slot_of(node), operation_of(node)
//   duration(instance, node)
//   job_before(instance, direction, node)  The job's previous node, reading in a direction.
//   reach(direction, node)  The longest path from the schedule's start (or end) through the node.
//   released(instance, direction, node, ready)  The later of `ready` and any release of the node.
template <typename Instance>
struct ShopGraph : LongestPaths<Instance> {
  using Paths = LongestPaths<Instance>;
  using Paths::duration;
  using Paths::node_in;
  using Paths::reach;
  using Paths::released;
  using Paths::solution;
  using Solution = typename Instance::Solution;

  Time makespan;

  DEVICE void load(const Team& team, const Instance& instance, const Solution& source) {
    Paths::load(team, instance, source);
    measure(team, instance);
  }

  DEVICE void apply(const Team& team, const Instance& instance, Move move) {
    Paths::apply(team, instance, move);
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

  // The slot in which a critical path ends, drawn by lot.
  DEVICE int critical_end(const Team& team, const Instance& instance, uint32 salt) const {
    if constexpr (Instance::has_releases) {
      static_assert(Instance::capacity <= 1 << 16, "a lot and a node share a word");
      uint32 least = ~0u;
      team.for_each(instance.slots, [&](int node) {
        uint32 lot = (this->operation_of(node) ^ salt) << 16 | node;
        least = smaller(least, finish(instance, node) == makespan ? lot : ~0u);
      });
      return this->slot_of(team.least(least) & 0xffff);
    }
    auto lot = [&](int machine) {
      return machine_end(instance, machine) == makespan ? scramble(salt + machine) >> 1 : ~0u;
    };
    return instance.first_slot(team.arg_min(instance.machines, lot).index, BACKWARD);
  }

 private:
  // With the time that must follow it.
  DEVICE Time finish(const Instance& instance, int node) const {
    return reach(FORWARD, node) + released(instance, BACKWARD, node, 0);
  }

  // With releases, a path may end at any operation.
  DEVICE void measure(const Team& team, const Instance& instance) {
    Time latest = 0;
    team.for_each(Instance::has_releases ? instance.slots : instance.machines, [&](int i) {
      latest =
          larger(latest, Instance::has_releases ? finish(instance, i) : machine_end(instance, i));
    });
    latest = -team.least(-latest);
    team.once([&] { makespan = latest; });
  }
};

using Graph = ShopGraph<Instance>;
