// Trials of Taillard's tabu search, watched as in Watson, Whitley & Howe. A team owns a trial,
// which runs from its first local optimum to an optimal schedule, and counts its own transitions.
#pragma once
#include "methods/searchers.cuh"
#include "problems/jobshop/nearest.cuh"

// Mirrored in `gpusearch/difficulty/trials.py`.
struct Trial {
  int64 moves;           // Since the first local optimum.
  int64 first_distance;  // Of that optimum.
  int64 gradient;        // Of the last move: 0 closer, 1 equal, 2 farther.
  int64 is_done;
};

struct Watched {
  Hot hot;
  Nearest nearest;
};

// `counts` has a table for each trial, by distance, last gradient and next gradient.
KERNEL(run_trials, Watched, Population population, Searchers searchers, const Optima* optima,
       Trial* trials, uint32* counts, int64 distances, int64 begin, int64 end) {
  for_each_team<Watched>(grid, [&](const Team& team, Watched& watched) {
    Trial trial = trials[team.index];
    if (trial.is_done) {
      return;
    }
    auto run = [&](Turn& turn, Trajectory& trajectory, Strategy::Memory& memory) {
      auto measure = [&] {
        return watched.nearest.distance(team, turn.instance, *optima, turn.walk.solution());
      };
      watched.nearest.forget(team);
      int distance = measure();
      while (distance > 0 && turn.step < end) {
        trajectory.strategy.step(turn, searchers.settings, memory);
        searchers.keep_if_best(turn, turn.step);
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
    searchers.resume(team, population, watched.hot, begin, end, 0, run);
    team.once([&] { trials[team.index] = trial; });
  });
}
