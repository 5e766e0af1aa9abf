// A distance for large shops, where counting the pairs that differ would take too long: half of all
// the slots by which operations have moved. It lies between a half of that count and the count.
#pragma once
#include "problems/jobshop/instance.cuh"

class DistanceMetric {
 public:
  DEVICE void measure_from(const Team& team, const Instance& instance, const Solution& origin) {
    find_slots(team, instance, origin, origin_slot);
  }

  DEVICE int64 distance(const Team& team, const Instance& instance, const Solution& other) {
    auto displacement = [&](int slot) {
      int operation = other.sequence[slot];
      return operation == NONE ? 0 : magnitude(int(origin_slot[operation]) - slot);
    };
    return team.sum(instance.slots, displacement) / 2;
  }

 private:
  Index origin_slot[SLOTS];
};
