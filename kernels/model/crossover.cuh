// Crossovers, each run by one lane. Those for permutations are Yagiura & Ibaraki's (Osman & Kelly,
// chapter 5), and use `spare` as working memory.
#pragma once
#include "model/moves.cuh"

enum class Crossover { masked, pmx, order, cycle, position, own };
// Which genes (or for cycle crossover, which cycles) come from the first parent.
enum class Pattern { one_point, two_point, uniform, alternating };

template <Pattern pattern>
class Mask {
 public:
  DEVICE explicit Mask(Stream& stream) : bits{stream.word()} {
    if constexpr (pattern != Pattern::uniform) {
      int first = 1 + stream.below(larger(GENES - 1, 1));
      int second = pattern == Pattern::one_point ? 0 : stream.below(GENES);
      second += pattern == Pattern::two_point && second >= first;
      low = smaller(first, second);
      high = larger(first, second);
    }
  }

  DEVICE uint64 word(int k) const {
    return pattern == Pattern::uniform ? bits.peek(k) : below(high, k) & ~below(low, k);
  }

  DEVICE bool has(int i) const {
    return pattern == Pattern::uniform ? word(i / 64) >> i % 64 & 1 : low <= i && i < high;
  }

  // Gives the child one of a solution's parts.
  DEVICE void blend(const Solution& first, const Solution& second, int k, Solution& child) const {
#if IS_BITS
    child.words[k] = second.words[k] ^ ((first.words[k] ^ second.words[k]) & word(k));
#else
    child.set(k, has(k) ? first.get(k) : second.get(k));
#endif
  }

 private:
  Stream bits;
  int low = 0;
  int high = 0;

  DEVICE static uint64 below(int limit, int k) {
    int count = limit - 64 * k;
    return count >= 64 ? ~0ull : count <= 0 ? 0 : (1ull << count) - 1;
  }
};

template <Pattern pattern>
DEVICE void cross_masked(const Solution& first, const Solution& second, Stream& stream,
                         Solution& child) {
  Mask<pattern> mask(stream);
  for (int part = 0; part < Solution::parts; ++part) {
    mask.blend(first, second, part, child);
  }
}

#if IS_PERMUTATION
struct GeneSet {
  static constexpr int count = (GENES + 63) / 64;

  uint64 words[count] = {};

  DEVICE bool has(int gene) const {
    return words[word_of(gene)] >> uint32(gene) % 64 & 1;
  }

  DEVICE void add(int gene) {
    words[word_of(gene)] |= 1ull << uint32(gene) % 64;
  }

  // With a constant index, a lone word can stay in a register.
  DEVICE static int word_of(int gene) {
    return count == 1 ? 0 : uint32(gene) / 64;
  }
};

// A permutation that is being put together, position by position in any order.
struct Assembly {
  Solution& child;
  GeneSet filled;
  GeneSet used;

  DEVICE bool offer(int position, int gene) {
    if (filled.has(position) || used.has(gene)) {
      return false;
    }
    child.set(position, gene);
    filled.add(position);
    used.add(gene);
    return true;
  }

  // Fills the gaps from left to right with the unused genes, in the order of another permutation.
  DEVICE void complete(const Solution& order) {
    int next = 0;
    for (int position = 0; position < GENES; ++position) {
      while (!filled.has(position) && next < GENES) {
        offer(position, order.get(next++));
      }
    }
  }
};

template <Pattern pattern>
DEVICE void cross_mapped(const Solution& first, const Solution& second, Stream& stream,
                         Solution& child, Solution& position_of) {
  Mask<pattern> mask(stream);
  child = second;
  for (int i = 0; i < GENES; ++i) {
    position_of.set(child.get(i), i);
  }
  for (int i = 0; i < GENES; ++i) {
    if (mask.has(i)) {
      int other = position_of.get(first.get(i));
      child.set(other, child.get(i));
      position_of.set(child.get(i), other);
      child.set(i, first.get(i));
    }
  }
}

template <Pattern pattern>
DEVICE void cross_ordered(const Solution& first, const Solution& second, Stream& stream,
                          Solution& child) {
  Mask<pattern> mask(stream);
  Assembly assembly{child};
  for (int i = 0; i < GENES; ++i) {
    if (mask.has(i)) {
      assembly.offer(i, first.get(i));
    }
  }
  assembly.complete(second);
}

// Genes on which the parents agree are not counted as cycles.
template <Pattern pattern>
DEVICE void cross_cycles(const Solution& first, const Solution& second, Stream& stream,
                         Solution& child, Solution& position_of) {
  for (int i = 0; i < GENES; ++i) {
    position_of.set(first.get(i), i);
  }
  child = second;
  GeneSet seen;
  auto take_cycle = [&](int start, bool from_first) {
    for (int i = start; !seen.has(i); i = position_of.get(second.get(i))) {
      seen.add(i);
      child.set(i, from_first ? first.get(i) : second.get(i));
    }
  };
  int cycles = 0;
  int single = 0;  // A uniformly chosen cycle, by reservoir sampling.
  for (int start = 0; start < GENES; ++start) {
    if (!seen.has(start) && first.get(start) != second.get(start)) {
      bool is_taken = pattern == Pattern::uniform ? stream.word() & 1 : cycles % 2 == 0;
      take_cycle(start, pattern != Pattern::one_point && is_taken);
      single = stream.below(++cycles) == 0 ? start : single;
    }
  }
  if constexpr (pattern == Pattern::one_point) {
    seen = GeneSet{};
    take_cycle(single, true);
  }
}

// Positions in random order each take a parent's gene where they still can, and the rest is random.
DEVICE void cross_positions(const Solution& first, const Solution& second, Stream& stream,
                            Solution& child, Solution& order) {
  Mask<Pattern::uniform> mask(stream);
  Assembly assembly{child};
  for (int pass = 0; pass < 2; ++pass) {
    order.randomize(stream);
    for (int k = 0; k < GENES; ++k) {
      int i = order.get(k);
      assembly.offer(i, mask.has(i) == (pass == 0) ? first.get(i) : second.get(i));
    }
  }
  order.randomize(stream);
  assembly.complete(order);
}
#endif
