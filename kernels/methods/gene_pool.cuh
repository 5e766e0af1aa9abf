// Gene-pool recombination (Mühlenbein & Voigt, in Osman & Kelly, chapter 4): each gene of a child
// comes from a parent drawn anew.
//
// For bits that is a coin for each locus, with the parents' frequency. The frequencies are kept as
// bit planes, most significant first, so that one random word tosses the coins of 64 loci: a locus
// is decided at the first plane where its random bit differs from the frequency's.
#pragma once
#include "methods/evolution.cuh"
#include "methods/litter.cuh"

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
                   const Selector& selector, int island, Stream& stream, const Litter& litter,
                   Notes&) const {
    team.for_each(litter.count, [&](int i) {
      sample(evolution, selector, island, litter.first + i, stream, litter[i].solution);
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

#include "methods/generations.cuh"

// A team owns a chunk of an island's parents. It draws them, and for bits it counts their ones,
// with a lane for each word.
KERNEL(gather_pool, NoWorkspace, Population population, Evolution evolution,
       Generations generations, Variation variation) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Chunk chunk(team, variation.count);
    int first = chunk.island * population.size;
    Selector selector =
        evolution.selector(population, chunk.island, generations.parents(grid).from(first));
    int* parents = variation.parents + first + chunk.first;
    team.for_each(chunk.count, [&](int i) {
      if constexpr (Selector::rule == Selection::truncation) {
        parents[i] = selector.tickets[chunk.first + i];
      } else {
        int64 iteration = generations.iteration(grid);
        Stream stream =
            population.member_random(first + chunk.first + i, iteration, Purpose::begin).stream();
        parents[i] = selector.draw(stream);
      }
    });
#if IS_BITS
    team.for_each(WORDS, [&](int k) {
      uint64 by_shift[8] = {};
      for (int i = 0; i < chunk.count; ++i) {
        uint64 word = selector.members[parents[i]].solution.words[k];
        for (int shift = 0; shift < 8; ++shift) {
          by_shift[shift] += word >> shift & 0x0101010101010101ull;
        }
      }
      for (int shift = 0; shift < 8; ++shift) {
        variation.counts[team.index].by_shift[shift][k] = by_shift[shift];
      }
    });
#endif
  });
}

// Each locus's frequency in 24 bits, and then its two flags, a byte at a time.
struct alignas(8) Thresholds {
  struct EightLoci {
    unsigned char bytes[8];
  } of[4][8];
};

// A team owns one word of an island's pool: first a lane for each locus, then one for each plane.
KERNEL(slice_pool, Thresholds, Variation variation) {
#if IS_BITS
  for_each_team<Thresholds>(grid, [&](const Team& team, Thresholds& thresholds) {
    int chunks = (variation.count + CHUNK - 1) / CHUNK;
    int k = team.index % WORDS;
    const Counts* counts = variation.counts + int64(team.index / WORDS) * chunks;
    Pool& pool = variation.pools[team.index / WORDS];
    team.for_each(64, [&](int bit) {
      int64 ones = 0;
      for (int chunk = 0; chunk < chunks; ++chunk) {
        ones += counts[chunk].by_shift[bit % 8][k] >> bit / 8 * 8 & 0xff;
      }
      uint32 share = uint32(double(ones << PLANES) / double(variation.count));
      uint32 is_undecided = share % (1 << PLANES) != 0;
      uint32 bits = share << 8 | is_undecided << 7 | share >> PLANES << 6;
      for (int byte = 0; byte < 4; ++byte) {
        thresholds.of[byte][bit / 8].bytes[bit % 8] = bits >> (24 - 8 * byte);
      }
    });
    team.for_each(PLANES + 2, [&](int plane) {
      uint64 word = 0;
      for (int eight = 0; eight < 8; ++eight) {
        uint64 bits = bit_cast<uint64>(thresholds.of[plane / 8][eight]) >> (7 - plane % 8);
        // The product gathers the lowest bit of each byte in its top byte.
        word |= (bits & 0x0101010101010101ull) * 0x0102040810204080ull >> 56 << 8 * eight;
      }
      (plane < PLANES    ? pool.planes[plane]
       : plane == PLANES ? pool.undecided
                         : pool.certain)[k] = word;
    });
  });
#endif
}
