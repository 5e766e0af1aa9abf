// The distance from a schedule to the nearest optimal one, over packed disjunctive bits.
//
// Bits on which all optima agree are the backbone, and are compared once. Only the few others are
// compared with every optimum, and only when one of them has changed. A lane owns one optimum.
#pragma once
#include "problems/jobshop/instance.cuh"

// `gpusearch/difficulty/optima.py` builds it. Each part is padded to whole words with NONE.
struct Optima {
  int64 count;
  int64 free_words;
  int64 words;
  const Index* pairs;      // Two operations for each bit, the free ones first.
  const uint32* backbone;  // By word, counting the free ones too.
  const uint32* free;      // By word, then by optimum.
};

class Nearest {
 public:
  DEVICE void forget(const Team& team) {
    team.for_each(PAIR_WORDS, [&](int word) { bits[word] = 0; });
    team.once([&] { free_distance = -1; });
  }

  DEVICE int distance(const Team& team, const Instance& instance, const Optima& optima,
                      const Solution& solution) {
    find_slots(team, instance, solution, slot_of);
    bool has_changed = free_distance < 0;
    int own = 0;
    team.for_each(optima.words, [&](int word) {
      const Index* pairs = optima.pairs + 64 * word;
      uint32 packed = 0;
      for (int bit = 0; bit < 32; ++bit) {
        packed |= uint32(slot_of[pairs[2 * bit]] < slot_of[pairs[2 * bit + 1]]) << bit;
      }
      has_changed |= word < optima.free_words && packed != bits[word];
      own += word < optima.free_words ? 0 : count_ones(packed ^ optima.backbone[word]);
      bits[word] = packed;
    });
    if (team.any(has_changed)) {
      int least = 32 * PAIR_WORDS;
      team.for_each(optima.count, [&](int optimum) {
        int apart = 0;
        for (int word = 0; word < optima.free_words; ++word) {
          apart += count_ones(bits[word] ^ optima.free[word * optima.count + optimum]);
        }
        least = smaller(least, apart);
      });
      least = team.least(least);
      team.once([&] { free_distance = least; });
    }
    return team.total(own) + free_distance;
  }

 private:
  uint32 bits[PAIR_WORDS];
  int free_distance;
  Index slot_of[SLOTS];
};

// A team owns one of the schedules.
KERNEL(measure_distances, Nearest, const Instance* instance, const Optima* optima,
       const Solution* schedules, int64* distances) {
  for_each_team<Nearest>(grid, [&](const Team& team, Nearest& nearest) {
    nearest.forget(team);
    int distance = nearest.distance(team, *instance, *optima, schedules[team.index]);
    team.once([&] { distances[team.index] = distance; });
  });
}
