// What every method keeps, and the summaries that the host reads.
#pragma once
#include "core/random.cuh"
#include "core/team.cuh"
#include "model/instance.cuh"

constexpr int UNCROWDED = 0x7fffffff;

struct Member {
  Cost cost;
  Score score;
  int64 iteration;  // When it was found.
  int crowding;     // Its distance from a better member that came too close, or UNCROWDED.
  short arrived;    // Set on a given start or a migrant, for the method to act on.
  short latent;     // Set if the score is that of the solution once repaired.
  Solution solution;

  DEVICE void describe(Score found, int64 when) {
    cost = cost_of(found);
    score = found;
    iteration = when;
    crowding = UNCROWDED;
    arrived = 0;
    latent = 0;
  }

  // Makes the solution the one that was scored.
  DEVICE void express(const Instance& instance) {
#if HAS_REPAIR
    if (latent) {
      instance.repair(solution);
      latent = 0;
    }
#endif
  }
};

struct Ledger {
  int64 separation;  // How far apart the island wants its members.
  int64 record_finder;
};

// Of one searcher, or of an island that has none.
struct Tally {
  int64 evaluations;
  int64 busy;  // Whether it is in the middle of an iteration.
};

struct Summary {
  Cost cost;
  int64 iteration;
  Score best;
  int64 evaluations;
  int64 busy;
  double mean;
  double diversity;
};

// This rank's islands.
struct Population {
  const Instance* instance;
  Member* members;  // `size` for each island.
  Member* records;  // The best that each island has ever held.
  Ledger* ledgers;
  uint64 seed;
  int64 first_island;
  int64 size;

  DEVICE Member* island(int index) const {
    return members + index * size;
  }

  DEVICE Random member_random(int index, int64 step, Purpose purpose) const {
    return Random(seed, first_island * size + index, step, purpose);
  }

  DEVICE Random island_random(int index, int64 step, Purpose purpose) const {
    return Random(seed, first_island + index, step, purpose);
  }

  // For a team that owns an island.
  DEVICE void set_record(const Team& team, const Member& member, int finder) const {
    team.copy(records[team.index], member);
    team.once([&] {
      records[team.index].express(*instance);
      ledgers[team.index].record_finder = finder;
    });
  }
};

EXPORT_SIZE(Instance)

// One term of a solution's hash, narrow enough that their sum cannot overflow.
constexpr int HASH_TERMS = sizeof(Solution) / sizeof(uint64);

DEVICE int64 hash_term(const Solution& solution, int term) {
  struct Bytes {
    unsigned char bytes[sizeof(uint64)];
  };
  uint64 word = bit_cast<uint64>(reinterpret_cast<const Bytes*>(&solution)[term]);
  return mix(word + mix(term + 1)) >> 24;
}

DEVICE uint64 fingerprint(const Team& team, const Solution& solution) {
  return team.sum(HASH_TERMS, [&](int term) { return hash_term(solution, term); });
}

// The mean distance around a ring of up to `sample` members.
DEVICE double diversity(const Team& team, const Instance& instance, DistanceMetric& metric,
                        const Member* members, int size, int sample) {
  int count = smaller(size, sample);
  int64 total = 0;
  for (int i = 0; i < count; ++i) {
    metric.measure_from(team, instance, members[i].solution);
    total += metric.distance(team, instance, members[(i + 1) % count].solution);
  }
  return double(total) / count;
}

// A team owns an island, and brings its record up to date with its searchers' finds. Of equal finds
// the earliest wins, then the lowest searcher's, so the cut between launches makes no difference.
KERNEL(record_finds, NoWorkspace, Population population, const Member* all_finds) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    const Member* finds = all_finds + team.index * population.size;
    const Member& record = population.records[team.index];
    Cost best = team.arg_min(population.size, [&](int i) { return finds[i].cost; }).value;
    auto found = [&](int i) { return finds[i].cost == best ? finds[i].iteration : LARGEST_INT64; };
    Ranked<int64> first = team.arg_min(population.size, found);
    Ranked<int64> holder{record.iteration, int(population.ledgers[team.index].record_finder)};
    if (best < record.cost || (best == record.cost && first < holder)) {
      population.set_record(team, finds[first.index], first.index);
    }
  });
}

// A team owns an island, which has `walkers` tallies. With a `sample` of zero, the members'
// statistics are left out. An island of several `sections` has the sum of each one's objectives.
KERNEL(summarize, DistanceMetric, Population population, const Tally* all_tallies, int64 walkers,
       Summary* summaries, int64 sample, const double* sums, int64 sections) {
  for_each_team<DistanceMetric>(grid, [&](const Team& team, DistanceMetric& metric) {
    int size = population.size;
    const Member* members = population.island(team.index);
    const Tally* tallies = all_tallies + team.index * walkers;
    const Member& record = population.records[team.index];
    Summary summary{record.cost, record.iteration, record.score, 0, 0, 0, 0};
    summary.evaluations = team.sum(walkers, [&](int i) { return tallies[i].evaluations; });
    summary.busy = team.sum(walkers, [&](int i) { return tallies[i].busy; });
    if (sample > 0) {
      auto objective = [&](int i) { return double(members[i].score.objective); };
      auto sum = [&](int number) { return sums[team.index * sections + number]; };
      summary.mean =
          (sections > 1 ? team.sum_doubles(sections, sum) : team.sum_doubles(size, objective)) /
          size;
      summary.diversity = diversity(team, *population.instance, metric, members, size, sample);
    }
    team.once([&] { summaries[team.index] = summary; });
  });
}

// A team owns one of some copies of members.
KERNEL(express_members, NoWorkspace, const Instance* instance, Member* members) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    team.once([&] { members[team.index].express(*instance); });
  });
}
