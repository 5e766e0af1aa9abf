// The Hamming distance, for a `Solution` of bits or of genes.
#pragma once
#include "core/team.cuh"
#include "model/solution.cuh"

struct Instance;

// One lane's work.
DEVICE bool are_alike(const Solution& first, const Solution& second) {
  for (int part = 0; part < Solution::parts; ++part) {
    if (first.difference(second, part) != 0) {
      return false;
    }
  }
  return true;
}

DEVICE int64 hamming(const Team& team, const Solution& first, const Solution& second) {
  return team.sum(Solution::parts, [&](int part) { return first.difference(second, part); });
}

class DistanceMetric {
 public:
  DEVICE void measure_from(const Team& team, const Instance&, const Solution& solution) {
    team.once([&] { origin = &solution; });
  }

  DEVICE int64 distance(const Team& team, const Instance&, const Solution& other) const {
    return hamming(team, *origin, other);
  }

 private:
  const Solution* origin;
};
