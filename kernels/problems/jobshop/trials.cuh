// Trials of Taillard's tabu search, watched as in Watson, Whitley & Howe. A team owns a trial,
// which runs from its first local optimum to an optimal schedule, and counts its own transitions.
#pragma once
#include "methods/local/searchers.cuh"
#include "problems/jobshop/nearest.cuh"

struct Trial {
  int64 moves;           // Since the first local optimum.
  int64 first_distance;  // Of that optimum.
  int64 gradient;        // Of the last move: 0 closer, 1 equal, 2 farther.
  int64 is_done;
};

struct TrialWorkspace {
  SearchWorkspace search;
  Nearest nearest;
};

// `counts` has a table for each trial, by distance, last gradient and next gradient.
KERNEL(run_trials, TrialWorkspace, Population population, Searchers searchers, const Optima* optima,
       Trial* trials, uint32* counts, int64 distances, int64 begin, int64 end) {
  for_each_team<TrialWorkspace>(grid, [&](const Team& team, TrialWorkspace& workspace) {
    Trial trial = trials[team.index];
    if (trial.is_done) {
      return;
    }
    auto run = [&](SearchContext& context, Trajectory& trajectory, Strategy::Memory& memory) {
      auto measure = [&] {
        return workspace.nearest.distance(team, context.instance, *optima, context.walk.solution());
      };
      workspace.nearest.forget(team);
      int distance = measure();
      while (distance > 0 && context.step < end) {
        trajectory.strategy.step(context, searchers.settings, memory);
        searchers.keep_if_best(context, context.step);
        int next = measure();
        int gradient = 1 + next - distance;
        if (!trajectory.strategy.descending) {
          if (trial.moves++ == 0) {
            trial.first_distance = distance;
          } else {
            int64 row = (team.index * distances + distance) * 3 + trial.gradient;
            team.once([&] { ++counts[row * 3 + gradient]; });
          }
        }
        trial.gradient = gradient;
        distance = next;
      }
      trial.is_done = distance == 0;
    };
    searchers.resume(team, population, workspace.search, begin, end, 0, run);
    team.once([&] { trials[team.index] = trial; });
  });
}
