// The walk of a strategy that makes its own moves. It holds the solution that the strategy shows.
// The problem's `Instance` needs `Score score(const Team&, const Solution&)`.
#pragma once
#include "model/instance.cuh"

struct Walk {
  struct Saved {
    Score score;
    Solution solution;
  } shown;

  DEVICE void load(const Team& team, const Instance& instance, const Solution& source) {
    team.copy(shown.solution, source);
    assess(team, instance);
  }

  // After the solution has changed.
  DEVICE void assess(const Team& team, const Instance& instance) {
    Score score = instance.score(team, shown.solution);
    team.once([&] { shown.score = score; });
  }

  DEVICE void restore(const Team& team, const Instance&, const Saved& saved) {
    team.copy(shown, saved);
  }

  DEVICE void save(const Team& team, Saved& saved) const {
    team.copy(saved, shown);
  }

  DEVICE const Solution& solution() const {
    return shown.solution;
  }

  DEVICE Score score() const {
    return shown.score;
  }

  DEVICE void remove_drift(const Team&, const Instance&) {}
};
