// Gene-pool recombination (Mühlenbein & Voigt, in Osman & Kelly, chapter 4): each gene of a child
// comes from a parent drawn anew.
//
// For bits that is a coin for each locus, with the parents' frequency. The frequencies are kept as
// bit planes, most significant first, so that one random word tosses the coins of 64 loci: a locus
// is decided at the first plane where its random bit differs from the frequency's.
#pragma once
#include "methods/evolutionary/child_batch.cuh"
#include "methods/evolutionary/evolution.cuh"

#if IS_BITS
constexpr int PLANES = 24;

struct Pool {
  uint64 certain[WORDS];    // Loci at which every parent has a one.
  uint64 undecided[WORDS];  // Loci at which the parents differ.
  uint64 planes[PLANES][WORDS];
};

// How many of a chunk's parents have each bit, as bytes: bit 8 b + s of a word is in byte b of
// `by_shift[s]`.
struct Counts {
  uint64 by_shift[8][WORDS];

  DEVICE int ones(int k, int bit) const {
    return by_shift[bit % 8][k] >> bit / 8 * 8 & 0xff;
  }
};
#else
struct Pool {
  int64 unused;
};

using Counts = Pool;
#endif

EXPORT_SIZE(Pool)
EXPORT_SIZE(Counts)

struct Variation {
  int* parents;  // `count` for each island, at a stride of the island's size.
  int64 count;
  Pool* pools;
  Counts* counts;

  using Notes = NoWorkspace;

  // Each lane brings its child's stream, and learns whether the child is to be mutated.
  DEVICE bool make(const Team& team, const Instance&, const Evolution& evolution,
                   const Selector& selector, int island, Stream& stream, const ChildBatch& batch,
                   Notes&) const {
    team.for_each(batch.count, [&](int i) {
      sample(evolution, selector, island, batch.first + i, stream, batch[i].solution);
    });
    return true;
  }

  DEVICE void sample(const Evolution& evolution, const Selector& selector, int island, int number,
                     Stream& stream, Solution& child) const {
#if IS_BITS
    const Pool& pool = pools[island];
    Stream coins{stream.word()};
    // A group of words goes through the planes together, which vectorises.
    constexpr int group = Team::lanes == 1 ? 16 : 2;
    for (int first = 0; first < WORDS; first += group) {
      int words = smaller(group, WORDS - first);
      uint64 ones[group] = {};
      uint64 undecided[group] = {};
      auto toss = [&](int plane, int k) {
        uint64 decided = undecided[k] & coins.peek(plane * WORDS + first + k);
        ones[k] |= decided & pool.planes[plane][first + k];
        undecided[k] ^= decided;
      };
      for (int k = 0; k < words; ++k) {
        ones[k] = pool.certain[first + k];
        undecided[k] = pool.undecided[first + k];
      }
      uint64 any_undecided = 1;
      for (int plane = 0; plane < PLANES && any_undecided; ++plane) {
        any_undecided = 0;
        for (int k = 0; k < words; ++k) {
          toss(plane, k);
          any_undecided |= undecided[k];
        }
      }
      for (int k = 0; k < words; ++k) {
        child.words[first + k] = ones[k];
      }
    }
#else
    const int* own = parents + int64(island) * selector.size;
    auto allele = [&](int i) { return selector.members[own[stream.below(count)]].solution.get(i); };
#if IS_PERMUTATION
    // Positions draw in random order. One whose draws are all taken gets a random gene at the end.
    constexpr int most_draws = 8;
    Solution& order = evolution.spare(number);
    order.randomize(stream);
    Assembly assembly{child};
    for (int k = 0; k < GENES; ++k) {
      int i = order.get(k);
      for (int draws = 0; draws < most_draws && !assembly.offer(i, allele(i)); ++draws) {
      }
    }
    order.randomize(stream);
    assembly.complete(order);
#else
    for (int i = 0; i < GENES; ++i) {
      child.set(i, allele(i));
    }
#endif
#endif
  }
};
