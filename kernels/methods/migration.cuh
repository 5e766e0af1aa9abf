// Choosing emigrants and taking them in. Migrants pass through a mailbox in the same way whether
// or not they change rank. A team owns an island.
#pragma once
#include "methods/replacement.cuh"

enum class Emigrants : int64 { best, random, tournament };
enum class Replace : int64 { similar, worst, random, tournament };

struct MigrationPolicy {
  int64 count;  // Along each edge.
  Emigrants emigrants;
  Replace replace;
  double upset;
  int64 only_better;

  // The victim's place, unless the migrant must beat it and does not.
  DEVICE int if_beaten(const Member* members, int victim, const Member& migrant) const {
    return only_better && members[victim].cost <= migrant.cost ? REJECTED : victim;
  }
};

struct Arrival {
  int64 slot;  // In the mailbox.
  Value objective;
  int64 accepted;
};

// The better (or for a negative `sign` the worse) of two members drawn at random, but with the
// chance `upset` the other.
DEVICE int tournament(const Member* members, int size, Random& random, int sign, double upset) {
  int first = random.below(size);
  int second = random.below(size);
  sign = upset > 0 && random.chance(upset) ? -sign : sign;
  return sign * members[second].cost < sign * members[first].cost ? second : first;
}

// Fills `policy.count` slots of the mailbox for each island.
KERNEL(emigrate, NoWorkspace, Population population, Member* mailbox, MigrationPolicy policy,
       int64 iteration) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    int size = population.size;
    int64 count = policy.count;
    const Member* members = population.island(team.index);
    auto send = [&](int rank, int i) { team.copy(mailbox[team.index * count + rank], members[i]); };
    if (policy.emigrants == Emigrants::best) {
      team.best_few(size, count, [&](int i) { return members[i].cost; }, send);
      return;
    }
    Random random = population.island_random(team.index, iteration, Purpose::emigrate);
    for (int rank = 0; rank < count; ++rank) {
      bool blind = policy.emigrants == Emigrants::random;
      send(rank, blind ? random.below(size) : tournament(members, size, random, 1, policy.upset));
    }
  });
}

// Lines members up, for sending to another rank or to the host. A team owns one.
KERNEL(gather_members, NoWorkspace, const Member* source, const int64* slots, Member* target) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    team.copy(target[team.index], source[slots[team.index]]);
  });
}

DEVICE int choose_victim(const Team& team, const Member* members, int size,
                         const MigrationPolicy& policy, Random& random) {
  if (policy.replace == Replace::worst) {
    return worst_member(team, members, size);
  }
  return policy.replace == Replace::random ? random.below(size)
                                           : tournament(members, size, random, -1, policy.upset);
}

// Puts a migrant in its place, if it has one, and notes what became of it.
DEVICE void receive(const Team& team, const Population& population, Arrival& arrival,
                    const Member& migrant, int place) {
  Member* members = population.island(team.index);
  if (place != REJECTED) {
    team.copy(members[place], migrant);
    if (migrant.cost < population.records[team.index].cost) {
      population.set_record(team, migrant, -1);
    }
  }
  team.once([&] {
    arrival.objective = migrant.score.objective;
    arrival.accepted = place != REJECTED;
    if (place != REJECTED) {
      members[place].arrived = 1;
      members[place].crowding = UNCROWDED;
    }
  });
}

// Island i takes the arrivals from offsets[i] up to offsets[i + 1], in order.
KERNEL(immigrate, DistanceMetric, Population population, const Member* mailbox,
       const int64* offsets, Arrival* arrivals, MigrationPolicy policy, int64 iteration) {
  for_each_team<DistanceMetric>(grid, [&](const Team& team, DistanceMetric& metric) {
    int size = population.size;
    Member* members = population.island(team.index);
    Random random = population.island_random(team.index, iteration, Purpose::immigrate);
    for (int64 i = offsets[team.index]; i < offsets[team.index + 1]; ++i) {
      const Member& migrant = mailbox[arrivals[i].slot];
      int place;
      if (policy.replace == Replace::similar) {
        place = make_room(team, *population.instance, metric, members, size, migrant,
                          population.ledgers[team.index].separation);
      } else {
        int victim = choose_victim(team, members, size, policy, random);
        place = policy.if_beaten(members, victim, migrant);
      }
      receive(team, population, arrivals[i], migrant, place);
    }
  });
}
