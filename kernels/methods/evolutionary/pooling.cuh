// Fills a gene pool from an island's selected parents, before its children are bred.
#pragma once
#include "core/atomics.cuh"
#include "methods/evolutionary/gene_pool.cuh"
#include "methods/evolutionary/generations.cuh"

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

// The most chunks whose counts one team adds up.
constexpr int CHUNK_GROUP = 32;

// For islands with more: a team owns one word of a group of chunks, with a lane for each locus.
// `totals` has 64 for each word of each island.
KERNEL(total_counts, NoWorkspace, Variation variation, int* totals) {
#if IS_BITS
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    int chunks = (variation.count + CHUNK - 1) / CHUNK;
    int groups = (chunks + CHUNK_GROUP - 1) / CHUNK_GROUP;
    int word = team.index / groups;  // Among those of all islands.
    int first = team.index % groups * CHUNK_GROUP;
    const Counts* counts = variation.counts + int64(word / WORDS) * chunks;
    team.for_each(64, [&](int bit) {
      int ones = 0;
      for (int chunk = first; chunk < smaller(first + CHUNK_GROUP, chunks); ++chunk) {
        ones += counts[chunk].ones(word % WORDS, bit);
      }
      atomic_add(totals[64LL * word + bit], ones);
    });
  });
#endif
}

// Each locus's frequency in 24 bits, and then its two flags, a byte at a time.
struct alignas(8) Thresholds {
  struct EightLoci {
    unsigned char bytes[8];
  } of[4][8];
};

// A team owns one word of an island's pool: first a lane for each locus, then one for each plane.
// It leaves any totals at zero for the next generation.
KERNEL(slice_pool, Thresholds, Variation variation, int* totals, int64 has_totals) {
#if IS_BITS
  for_each_team<Thresholds>(grid, [&](const Team& team, Thresholds& thresholds) {
    int chunks = (variation.count + CHUNK - 1) / CHUNK;
    int k = team.index % WORDS;
    const Counts* counts = variation.counts + int64(team.index / WORDS) * chunks;
    Pool& pool = variation.pools[team.index / WORDS];
    team.for_each(64, [&](int bit) {
      int64 ones = 0;
      if (has_totals) {
        int& total = totals[64LL * team.index + bit];
        ones = total;
        total = 0;
      } else {
        for (int chunk = 0; chunk < chunks; ++chunk) {
          ones += counts[chunk].ones(k, bit);
        }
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
