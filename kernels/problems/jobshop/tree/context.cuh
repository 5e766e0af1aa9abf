// What the guided search and the proof both work with.
#pragma once
#include "methods/replacement.cuh"
#include "problems/jobshop/tree/tree.cuh"
#include "problems/jobshop/variation.cuh"

struct TreeWorkspace {
  DistanceMetric metric;
  Graph graph;
};

// What one island knows, and what its searches work with.
struct TreeContext {
  const Team& team;
  const Population& population;
  const Instance& instance;
  TreeWorkspace& workspace;
  int64& best;   // The shortest makespan that it has heard of.
  int64& bound;  // No schedule is shorter.
  int64 iteration;

  DEVICE Member* elites() const {
    return population.island(team.index);
  }

  void read_leaf(const Tree& tree, Member& found) const {
    tree.read_schedule(instance, found.solution);
    workspace.graph.load(team, instance, found.solution);
    found.describe(Score{workspace.graph.makespan, 0}, iteration);
    best = smaller(best, found.cost);
    if (found.cost < population.records[team.index].cost) {
      population.set_record(team, found, 0);
    }
  }

  DEVICE int worst() const {
    return worst_member(team, elites(), population.size);
  }

  DEVICE void offer(const Member& found, int place) const {
    if (found.cost < elites()[place].cost) {
      elites()[place] = found;
    }
  }
};
