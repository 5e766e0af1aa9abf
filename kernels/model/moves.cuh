// The five kinds of move on a vector of genes.
#pragma once
#include "core/team.cuh"
#include "model/solution.cuh"

enum class Kind { flip, reassign, swap, insert, reverse, own };

// `from` and `to` are the `i` and `j` of a snippet. A reassignment's `to` is the new value, and
// a swap or a reversal has from < to.
struct Move {
  int from;
  int to;

  DEVICE uint32 key() const {
    return uint32(from) * uint32(larger(GENES, VALUES)) + uint32(to);
  }
};

template <Kind kind>
struct Moves {
  static constexpr bool is_symmetric = kind == Kind::swap || kind == Kind::reverse;
  static constexpr int partners = kind == Kind::flip       ? 1
                                  : kind == Kind::reassign ? VALUES - 1
                                                           : GENES - 1;
  static constexpr int64 count = int64(GENES) * partners / (is_symmetric ? 2 : 1);

  // The move of gene i with its partner at an offset from 1 to `partners`, counting round.
  DEVICE static Move of(const Solution& solution, int i, int offset) {
    if constexpr (kind == Kind::flip) {
      return Move{i, i};
    } else if constexpr (kind == Kind::reassign) {
      return Move{i, int(uint32(solution.get(i) + offset) % VALUES)};
    } else {
      int j = uint32(i + offset) % GENES;
      return is_symmetric ? Move{smaller(i, j), larger(i, j)} : Move{i, j};
    }
  }

  // Numbers below `count` give each move once.
  DEVICE static Move at(const Solution& solution, int64 number) {
    if constexpr (count >= 1LL << 31) {
      return of(solution, uint64(number) % GENES, 1 + uint64(number) / GENES);
    } else {
      return of(solution, uint32(number) % GENES, 1 + uint32(number) / GENES);
    }
  }

  static constexpr int longest_run = 64;

  // One lane calls visit(length, move_of) for runs of like moves, which a CPU can value as vectors.
  template <typename Visit>
  DEVICE static void for_each_run(const Solution& solution, Visit visit) {
    for (int offset = 1; offset <= partners; ++offset) {
      int end = is_symmetric ? GENES - offset : GENES;
      for (int first = 0; first < end; first += longest_run) {
        visit(smaller(end - first, longest_run), [&](int k) {
          return is_symmetric ? Move{first + k, first + k + offset}
                              : of(solution, first + k, offset);
        });
      }
    }
  }

  DEVICE static bool is_in_range(int i, int j) {
    return 0 <= i && i < GENES && 0 <= j && j < (kind == Kind::reassign ? VALUES : GENES);
  }

  // The move for a snippet's i and j, which is from -1 if they change nothing.
  DEVICE static Move between(const Solution& solution, int i, int j) {
    if constexpr (kind == Kind::flip) {
      return Move{i, i};
    } else if (j == (kind == Kind::reassign ? solution.get(i) : i)) {
      return Move{-1, 0};
    }
    return is_symmetric ? Move{smaller(i, j), larger(i, j)} : Move{i, j};
  }

  // Whether lanes share the making of a move. Bits cannot, since they share words.
#if IS_BITS
  static constexpr bool is_shared = false;
#else
  static constexpr bool is_shared = kind == Kind::reverse;
#endif

  DEVICE static void reverse(const Team& team, Solution& solution, Move move) {
    team.for_each((move.to - move.from + 1) / 2, [&](int k) {
      Moves<Kind::swap>::apply(solution, Move{move.from + k, move.to - k});
    });
  }

  // Gene k as it would be after the move.
  DEVICE static int after(const Solution& solution, Move move, int k) {
    int i = move.from;
    int j = move.to;
    if constexpr (kind == Kind::flip) {
      return solution.get(k) ^ (k == i);
    } else if constexpr (kind == Kind::reassign) {
      return k == i ? j : solution.get(k);
    } else if constexpr (kind == Kind::swap) {
      return solution.get(k == i ? j : k == j ? i : k);
    } else if constexpr (kind == Kind::reverse) {
      return solution.get(i <= k && k <= j ? i + j - k : k);
    } else {
      return solution.get(k == j ? i : k + (i <= k && k < j) - (j < k && k <= i));
    }
  }

  // Makes the move, and returns the one that undoes it.
  template <typename Target>
  DEVICE static Move apply(Target& solution, Move move) {
    int i = move.from;
    int j = move.to;
    int moved = solution.get(i);
    if constexpr (kind == Kind::flip) {
      solution.set(i, !moved);
    } else if constexpr (kind == Kind::reassign) {
      solution.set(i, j);
      return Move{i, moved};
    } else if constexpr (kind == Kind::insert) {
      for (int stride = i < j ? 1 : -1; i != j; i += stride) {
        solution.set(i, solution.get(i + stride));
      }
      solution.set(j, moved);
      return Move{move.to, move.from};
    } else {
      for (; i < j && (kind == Kind::reverse || i == move.from); ++i, --j) {
        moved = solution.get(i);
        solution.set(i, solution.get(j));
        solution.set(j, moved);
      }
    }
    return move;
  }
};

// A solution as it would be after a move, which lets many lanes look at different moves at once.
template <Kind kind>
struct Moved {
  const Solution& solution;
  Move move;

  DEVICE int get(int k) const {
    return Moves<kind>::after(solution, move, k);
  }

#if IS_BITS
  DEVICE uint64 word(int k) const {
    static_assert(kind == Kind::flip || kind == Kind::swap, "other moves change many bits");
    auto bit = [&](int i) { return uint64(i / 64 == k && get(i) != solution.get(i)) << i % 64; };
    return solution.word(k) ^ (bit(move.from) | bit(move.to));
  }
#endif
};
