// What every method keeps, and the summaries that the host reads. Mirrored in `population.py`.
#pragma once
#include "core/random.cuh"
#include "core/team.cuh"

struct Member {
  Cost cost;
  int64 iteration;  // When it was found.
  int64 crowding;   // Its distance from a better member that came too close, or UNCROWDED.
  int64 arrived;    // Set on a given start or a migrant, for the method to act on.
  Solution solution;
};

constexpr int64 UNCROWDED = LARGEST_INT64;

struct Summary {
  Cost best;
  int64 iteration;
  int64 evaluations;
  double mean;
  double diversity;
};

// This rank's islands.
struct Population {
  const Instance* instance;
  Member* members;     // `size` for each island.
  Member* records;     // The best that each island has ever held.
  int64* separations;  // How far apart each island wants its members.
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
};

EXPORT_SIZE(Instance)
EXPORT_SIZE(Member)

// The mean distance around a ring of up to `sample` members.
DEVICE double diversity(const Team& team, const Instance& instance, Ruler& ruler,
                        const Member* members, int size, int sample) {
  int count = smaller(size, sample);
  int64 total = 0;
  for (int i = 0; i < count; ++i) {
    ruler.measure_from(team, instance, members[i].solution);
    total += ruler.distance(team, instance, members[(i + 1) % count].solution);
  }
  return double(total) / count;
}

// A team owns an island. `finds` and `evaluations` have an entry for each member. The earliest of
// equal finds becomes the record, so the cut between launches makes no difference.
KERNEL(summarize, Ruler, Population population, const Member* finds, const int64* evaluations,
       Summary* summaries, int64 diversity_sample) {
  for_each_team<Ruler>(grid, [&](const Team& team, Ruler& ruler) {
    int size = population.size;
    const Member* members = population.island(team.index);
    const Member* own = finds + team.index * population.size;
    Member& record = population.records[team.index];
    Cost best = team.arg_min(size, [&](int i) { return own[i].cost; }).value;
    if (best < record.cost) {
      auto found = [&](int i) { return own[i].cost == best ? own[i].iteration : LARGEST_INT64; };
      team.copy(record, own[team.arg_min(size, found).index]);
    }
    Summary summary{record.cost, record.iteration, 0, 0, 0};
    summary.evaluations = team.sum(size, [&](int i) { return evaluations[own - finds + i]; });
    summary.mean = team.sum_doubles(size, [&](int i) { return double(members[i].cost); }) / size;
    if (diversity_sample > 0) {
      summary.diversity =
          diversity(team, *population.instance, ruler, members, size, diversity_sample);
    }
    team.once([&] { summaries[team.index] = summary; });
  });
}
