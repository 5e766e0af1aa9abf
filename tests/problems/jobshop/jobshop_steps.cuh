// Lays the job shop's inner steps open.
#pragma once
#include "problems/jobshop/walk.cuh"

struct Offer {
  int64 from;
  int64 to;
  int64 value;
  int64 after;  // The makespan once the move is made.
  int64 undone;
};

// Lists the moves of a schedule, and makes and undoes each.
KERNEL(try_moves, Walk, const Instance* instance, const Solution* solution, int64 seed,
       Offer* offers) {
  for_each_team<Walk>(grid, [&](const Team& team, Walk& walk) {
    Random random(seed, 0, 0, Purpose::move);
    walk.load(team, *instance, *solution);
    walk.choose_moves(team, *instance, random);
    walk.for_each_move<true>(team, *instance, Subset{0, 1}, [&](Move move, Score score) {
      Offer& offer = offers[move.from * SLOTS + move.to];
      offer = Offer{move.from, move.to, score.objective, offer.after + 1, 0};
    });
    for (int i = 0; i < SLOTS * SLOTS; ++i) {
      if (offers[i].after == 1) {  // A move that was offered twice is left for the test to see.
        Move move{i / SLOTS, i % SLOTS};
        walk.apply(team, *instance, move);
        Cost after = walk.score().objective;
        walk.apply(team, *instance, Move{move.to, move.from});
        team.once([&] {
          offers[i].after = after;
          offers[i].undone = walk.score().objective;
        });
      }
    }
  });
}

struct StartWorkspace {
  Breeder breeder;
  DistanceMetric metric;
};

// Makes two random parents and their child, and measures the parents.
KERNEL(breed, StartWorkspace, const Instance* instance, int64 seed, Solution* family,
       int64* distance) {
  for_each_team<StartWorkspace>(grid, [&](const Team& team, StartWorkspace& workspace) {
    for (int parent = 0; parent < 2; ++parent) {
      Random random(seed, parent, 0, Purpose::start);
      workspace.breeder.randomize(team, *instance, random, family[parent]);
    }
    Random random(seed, 0, 0, Purpose::breed);
    workspace.breeder.recombine(team, *instance, family[0], family[1], random, family[2]);
    workspace.metric.measure_from(team, *instance, family[0]);
    int64 apart = workspace.metric.distance(team, *instance, family[1]);
    team.once([&] { *distance = apart; });
  });
}
