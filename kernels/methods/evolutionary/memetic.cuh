// The memetic search: each searcher improves a child of two members until it stalls, and the
// child then competes for a place on the island.
//
// All searchers make the same number of moves in an epoch. Only those that have stalled hand in a
// child at its end, so a promising search runs on and no team waits for another.
#pragma once
#include "methods/local/searchers.cuh"
#include "methods/replacement.cuh"

enum class Phase : int64 {
  founding,    // Each searcher's find is its member.
  founded,     // Children compete for places.
  refounding,  // All searchers but those on the island's elites are about to start afresh.
};

struct Island {
  Phase phase;
  int64 spread;  // The mean distance between the founders.
  int64 barren;  // Children since one last replaced a worse member.
  int64 cycle;
  int64 next_searcher;  // The first to be asked for its child.
};

EXPORT_SIZE(Island)

// An island has converged after this many barren children for each member.
constexpr int BARREN_BEFORE_RESTART = 50;

// One team compares each child with every member. On a large island, the children beyond this much
// work go on searching until a later epoch, so that a launch stays short.
constexpr int DISTANCES_PER_EPOCH = 1 << 15;

// Marks the best quarter of an island, its record among them, to survive a restart.
DEVICE void mark_elites(const Team& team, Member* members, int size, const Member& record) {
  auto cost = [&](int i) { return members[i].cost; };
  if (record.cost < team.arg_min(size, cost).value) {
    team.copy(members[worst_member(team, members, size)], record);
  }
  team.for_each(size, [&](int i) { members[i].arrived = 0; });
  team.best_few(size, (size + 3) / 4, cost,
                [&](int, int i) { team.once([&] { members[i].arrived = 1; }); });
}

// A team owns an island. Its members must keep `separation_share` of its spread apart.
KERNEL(admit_children, DistanceMetric, Population population, Searchers searchers, Island* islands,
       int64 cycle, double separation_share) {
  for_each_team<DistanceMetric>(grid, [&](const Team& team, DistanceMetric& metric) {
    const Instance& instance = *population.instance;
    int size = population.size;
    int first = team.index * size;
    Member* members = population.island(team.index);
    Island island = islands[team.index];
    int64 separation = int64(island.spread * separation_share);

    if (island.phase == Phase::founded) {
      int places_left = larger(DISTANCES_PER_EPOCH / size, 8);
      for (int looked = 0; looked < size && places_left > 0; ++looked) {
        int i = first + island.next_searcher;
        island.next_searcher = (island.next_searcher + 1) % size;
        if (searchers.has_stalled(i)) {
          --places_left;
          Member& child = searchers.finds[i];
          int place = make_room(team, instance, metric, members, size, child, separation);
          bool gains = place != REJECTED && child.cost < members[place].cost;
          island.barren = gains ? 0 : island.barren + 1;
          if (place != REJECTED) {
            team.copy(members[place], child);
          }
          team.once([&] { child.arrived = 1; });
        }
      }
      if (island.cycle != cycle || island.barren >= BARREN_BEFORE_RESTART * size) {
        island = Island{Phase::refounding, 0, 0, cycle};
        mark_elites(team, members, size, population.records[team.index]);
      }
    } else {
      for (int i = 0; i < size; ++i) {
        if (searchers.finds[first + i].cost < members[i].cost) {
          team.copy(members[i], searchers.finds[first + i]);
        }
      }
      int64 stalled = team.sum(size, [&](int i) { return searchers.has_stalled(first + i); });
      island = Island{Phase::founding, 0, 0, cycle};
      if (2 * stalled >= size) {
        island.phase = Phase::founded;
        team.for_each(size, [&](int i) {
          searchers.finds[first + i].arrived = searchers.has_stalled(first + i);
        });
        island.spread = int64(diversity(team, instance, metric, members, size, size));
      }
    }
    team.once([&] {
      islands[team.index] = island;
      population.ledgers[team.index].separation = separation;
    });
  });
}

// A team owns a searcher, and gives it a new child if it has handed one in.
KERNEL(breed_children, StartWorkspace, Population population, Searchers searchers,
       const Island* islands, int64 iteration) {
  for_each_team<StartWorkspace>(grid, [&](const Team& team, StartWorkspace& workspace) {
    const Instance& instance = *population.instance;
    int size = population.size;
    int own = team.index % size;
    Phase phase = islands[team.index / size].phase;
    Member* members = population.island(team.index / size);
    if (phase == Phase::refounding) {
      searchers.found_member(team, population, workspace, iteration);
    } else if (phase == Phase::founded && searchers.finds[team.index].arrived) {
      Member& child = searchers.finds[team.index];
      Random random = population.member_random(team.index, iteration, Purpose::breed);
      int mate = (own + 1 + random.below(size - 1)) % size;
      workspace.breeder.recombine(team, instance, members[own].solution, members[mate].solution,
                                  random, child.solution);
      searchers.begin_trajectory(team, population, workspace, iteration);
    }
  });
}
