// Choosing among moves. Each lane lists the best that it meets, and the team merges the lists.
#pragma once
#include "methods/local/candidate.cuh"
#include "methods/local/context.cuh"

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
