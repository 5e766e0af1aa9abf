// Choosing among moves. Each lane lists the best that it meets, and the team merges the lists.
#pragma once
#include "methods/local/context.cuh"

struct Candidate {
  Cost rank = LARGEST_INT64;
  uint32 lot = ~0u;
  Move move{0, 0};

  Candidate() = default;

  DEVICE Candidate(Cost rank, Move move, uint32 salt)
      : rank(rank), lot(scramble(move.key() ^ salt)), move(move) {}

  DEVICE bool operator<(const Candidate& other) const {
    if (rank != other.rank) {
      return rank < other.rank;
    }
    return lot != other.lot ? lot < other.lot : move.from < other.move.from;
  }

  DEVICE bool exists() const {
    return rank != LARGEST_INT64;
  }

  // The least of those that the lanes hold.
  DEVICE Candidate best_in(const Team& team) const {
    if constexpr (!Team::reduces_words) {
      return team.least(*this);
    }
    Cost least_rank = team.least(rank);
    uint32 least_lot = team.least(rank == least_rank ? lot : ~0u);
    bool is_best = rank == least_rank && lot == least_lot;
    int from = team.least(is_best ? move.from : LARGEST_INT);
    int to = team.least(is_best && move.from == from ? move.to : LARGEST_INT);
    Candidate best;
    best.rank = least_rank;
    best.lot = least_lot;
    best.move = Move{from, to};
    return best;
  }
};

template <int length>
struct Shortlist {
  Candidate entries[length];

  // A cheap first test, before the candidate is made.
  DEVICE bool may_take(Cost rank) const {
    return rank <= entries[length - 1].rank;
  }

  DEVICE bool takes(const Candidate& candidate) const {
    return candidate < entries[length - 1];
  }

  // A problem's own list may hold a move twice.
  DEVICE void add(Candidate candidate) {
    for (Candidate& entry : entries) {
      if (length > 1 && !(candidate < entry) && !(entry < candidate)) {
        return;
      }
      Candidate worse = larger(entry, candidate);
      entry = smaller(entry, candidate);
      candidate = worse;
    }
  }

  // Goes down the team's list, taking each move with probability `greed`, and the best if none was
  // taken (Løkketangen & Glover, in Osman & Kelly, chapter 28).
  DEVICE Candidate draw(const Team& team, double greed, Random& random) {
    Candidate best = entries[0].best_in(team);
    Candidate next = best;
    for (int place = 0; length > 1 && place < length && next.exists(); ++place) {
      if (random.chance(greed)) {
        return next;
      }
      if (!(next < entries[0])) {
        for (int i = 0; i < length; ++i) {
          entries[i] = i + 1 < length ? entries[(i + 1) % length] : Candidate{};
        }
      }
      next = entries[0].best_in(team);
    }
    return best;
  }
};

DEVICE Candidate random_move(SearchContext& context, Subset subset, uint32 salt) {
  Candidate chosen;
  context.walk.for_each_move<false>(context.team, context.instance, subset, [&](Move move, Score) {
    chosen = smaller(chosen, Candidate(0, move, salt));
  });
  return chosen.best_in(context.team);
}
