// Replacement that keeps an island's members apart.
#pragma once
#include "methods/population.cuh"

constexpr int REJECTED = -1;

DEVICE int worst_member(const Team& team, const Member* members, int size) {
  return team.arg_min(size, [&](int i) { return -members[i].cost; }).index;
}

// Chooses whom a newcomer replaces. A newcomer within `separation` of a better member is rejected.
// Otherwise it crowds the members within `separation` of itself, and replaces the most crowded
// member, or failing that the worst if it is no worse. The island's best cost is never lost.
DEVICE int make_room(const Team& team, const Instance& instance, DistanceMetric& metric,
                     Member* members, int size, const Member& newcomer, int64 separation) {
  separation = larger<int64>(separation, 1);
  metric.measure_from(team, instance, newcomer.solution);
  for (int i = 0; i < size; ++i) {
    if (members[i].cost <= newcomer.cost) {
      int64 distance = metric.distance(team, instance, members[i].solution);
      if (distance < (members[i].cost < newcomer.cost ? separation : 1)) {
        return REJECTED;
      }
    }
  }
  for (int i = 0; i < size; ++i) {
    if (members[i].cost >= newcomer.cost) {
      int64 distance = metric.distance(team, instance, members[i].solution);
      if (distance < separation) {
        team.once([&] { members[i].crowding = smaller<int64>(members[i].crowding, distance); });
      }
    }
  }
  auto most_crowded = team.arg_min(size, [&](int i) { return members[i].crowding; });
  if (most_crowded.value < separation) {
    return most_crowded.index;
  }
  int worst = worst_member(team, members, size);
  return newcomer.cost <= members[worst].cost ? worst : REJECTED;
}
