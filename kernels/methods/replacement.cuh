// Replacement that keeps an island's members apart.
#pragma once
#include "methods/population.cuh"

constexpr int REJECTED = -1;

DEVICE int worst_member(const Team& team, const Member* members, int size) {
  return team.arg_min(size, [&](int i) { return -members[i].cost; }).index;
}

// A newcomer, as it meets some of an island's members.
class Newcomer {
 public:
  DEVICE Newcomer(const Team& team, const Instance& instance, DistanceMetric& metric,
                  const Member& newcomer, int64 separation)
      : team(team),
        instance(instance),
        metric(metric),
        cost(newcomer.cost),
        separation(larger<int64>(separation, 1)) {
    metric.measure_from(team, instance, newcomer.solution);
  }

  DEVICE bool is_shut_out(const Member* members, int count) const {
    for (int i = 0; i < count; ++i) {
      if (members[i].cost <= cost) {
        int64 distance = metric.distance(team, instance, members[i].solution);
        if (distance < (members[i].cost < cost ? separation : 1)) {
          return true;
        }
      }
    }
    return false;
  }

  DEVICE void crowd(Member* members, int count) const {
    for (int i = 0; i < count; ++i) {
      if (members[i].cost >= cost) {
        int64 distance = metric.distance(team, instance, members[i].solution);
        if (distance < separation) {
          team.once([&] { members[i].crowding = smaller<int64>(members[i].crowding, distance); });
        }
      }
    }
  }

 private:
  const Team& team;
  const Instance& instance;
  DistanceMetric& metric;
  Cost cost;
  int64 separation;
};

template <typename FindWorst>
DEVICE int crowded_or_worst(const Member* members, const Member& newcomer, int64 separation,
                            int most_crowded, FindWorst find_worst) {
  if (members[most_crowded].crowding < larger<int64>(separation, 1)) {
    return most_crowded;
  }
  int worst = find_worst();
  return newcomer.cost <= members[worst].cost ? worst : REJECTED;
}

// Chooses whom a newcomer replaces. A newcomer within `separation` of a better member is rejected.
// Otherwise it crowds the members within `separation` of itself, and replaces the most crowded
// member, or failing that the worst if it is no worse. The island's best cost is never lost.
DEVICE int make_room(const Team& team, const Instance& instance, DistanceMetric& metric,
                     Member* members, int size, const Member& member, int64 separation) {
  Newcomer newcomer(team, instance, metric, member, separation);
  if (newcomer.is_shut_out(members, size)) {
    return REJECTED;
  }
  newcomer.crowd(members, size);
  int most_crowded = team.arg_min(size, [&](int i) { return members[i].crowding; }).index;
  return crowded_or_worst(members, member, separation, most_crowded,
                          [&] { return worst_member(team, members, size); });
}
