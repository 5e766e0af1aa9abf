// Dynasearch's dynamic programme: the best set of moves that do not overlap.
//
// Positions are settled from first to last. Lanes share the inner minimum: a lane owns the moves
// between one earlier position and the present one, and a CPU's lane those of eight. Nearly all
// moves are ruled out in constant time. The few others are valued in full, by all lanes together.
#pragma once
#include "model/moves.cuh"
#include "problems/single/line.cuh"

enum class Descent { dynasearch, first, best };

class Programme {
 public:
  static constexpr Descent descent = Descent::DESCENT;
  static constexpr int kinds = INSERTIONS ? 3 : 1;

  // Positions from `first` up to `end`.
  struct Span {
    int first;
    int end;
  };

  Line line;

  // No move that ends before `position` is to be made.
  DEVICE void begin(const Team& team, int position) {
    team.for_each(position + 1, [&](int i) {
      least[i] = 0;
      choice[i] = NO_MOVE;
    });
  }

  // Considers the moves between position k and those below `limit`, and says how many it valued
  // or bounded. Without earliness, a job that is on time gains nothing by coming sooner, and
  // the jobs before it gain more if it stays out of the move.
  DEVICE int settle(const Team& team, int k, int limit) {
    Ranked<Amount> best{least[k], NO_MOVE};
    limit = !EARLINESS && INSERTIONS && !line.is_late(k) ? 0 : limit;
    for (int first = 0; first < limit; first += width) {
      sift(team, first, smaller(first + width, limit), k, best);
    }
    team.once([&] {
      least[k + 1] = best.value;
      choice[k + 1] = best.index;
    });
    return kinds * limit;
  }

  DEVICE bool has_gained(int end) const {
    return least[end] < 0;
  }

  // Makes the best moves among the positions before `end`, and says where they lie. The line begins
  // at `offset` in the order.
  DEVICE Span apply(const Team& team, int end, Solution& order, int offset) const {
    Span changed{end, 0};
    trace(end, [&](int, int i, int k) { changed = Span{i, larger(changed.end, k + 1)}; });
    team.once([&] {
      trace(end, [&](int kind, int i, int k) {
        Move move = kind == SOONER ? Move{offset + k, offset + i} : Move{offset + i, offset + k};
        kind == SWAP ? Moves<Kind::swap>::apply(order, move)
                     : Moves<Kind::insert>::apply(order, move);
      });
    });
    return changed;
  }

 private:
  static constexpr int width = Team::lanes == 1 ? 8 : Team::lanes;
  static constexpr int NO_MOVE = -1;
  // The jobs at i and k change places; the one at i goes behind k; the one at k goes before i.
  static constexpr int SWAP = 0;
  static constexpr int LATER = 1;
  static constexpr int SOONER = 2;

  // On the change in cost with the best earlier moves and one more. Zero for one that is dominated.
  struct Bounds {
    Amount swap;
    Amount later;
    Amount sooner;
  };

  Amount least[Line::room];  // The best change in the cost of so many positions.
  int choice[Line::room];    // The last move of that, if it ends there: 4 i plus its kind.

  DEVICE Bounds bounds_of(int i, int k) const {
    auto middle = [&](Amount shift) { return line.least_shifted(i + 1, k, shift); };
    Amount before = descent == Descent::dynasearch ? least[i] : 0;
    Amount first = line.job(i).duration;
    Amount last = line.job(k).duration;
    Amount first_at_end = line.change(i, line.start[k + 1]);
    Amount last_at_front = line.change(k, line.start[i] + last);
    Bounds bounds{before + first_at_end + last_at_front + middle(last - first), 0, 0};
    if constexpr (INSERTIONS) {
      // An insertion whose last step gains nothing is dominated by the one that stops short of it.
      Amount later = first_at_end + line.change(k, line.start[k + 1] - first);
      Amount sooner = last_at_front + line.change(i, line.start[i + 1] + last);
      bool passes_last = later < line.change(i, line.start[k]);
      bool passes_first = sooner < line.change(k, line.start[i + 1] + last);
      later += before + middle(-first);
      sooner += before + middle(last);
      bounds.later = passes_last ? later : 0;
      bounds.sooner = passes_first ? sooner : 0;
    }
    return bounds;
  }

  DEVICE Amount hope_of(int i, int k) const {
    Bounds bounds = bounds_of(i, k);
    return smaller(bounds.swap, smaller(bounds.later, bounds.sooner));
  }

  // Examines, in order, each of up to `width` positions whose bound beats the best so far.
  DEVICE void sift(const Team& team, int first, int end, int k, Ranked<Amount>& best) const {
    if constexpr (Team::lanes == 1) {
      Amount hopes[width];
      Amount any = 0;
      VECTOR_LOOP
      for (int lane = 0; lane < width; ++lane) {
        hopes[lane] = hope_of(first + lane, k);
        any |= Amount(hopes[lane] < best.value) & Amount(first + lane < end);
      }
      for (int i = first; any && i < end; ++i) {
        if (hopes[i - first] < best.value) {
          examine(team, i, k, best);
        }
      }
    } else {
      Amount hope = first + team.lane < end ? hope_of(first + team.lane, k) : 0;
      for (int lane; (lane = team.first(hope < best.value)) < Team::lanes;) {
        examine(team, first + lane, k, best);
        hope = team.lane == lane ? 0 : hope;
      }
    }
  }

  DEVICE void examine(const Team& team, int i, int k, Ranked<Amount>& best) const {
    Bounds bounds = bounds_of(i, k);
    auto consider = [&](int kind, Amount bound, Amount shift) {
      if (bound < best.value) {
        Amount value =
            bound - line.least_shifted(i + 1, k, shift) + line.shifted(team, i + 1, k, shift);
        value = descent == Descent::first ? larger<Amount>(value, -1) : value;
        best = smaller(best, Ranked<Amount>{value, 4 * i + kind});
      }
    };
    consider(SWAP, bounds.swap, line.job(k).duration - line.job(i).duration);
    consider(LATER, bounds.later, -line.job(i).duration);
    consider(SOONER, bounds.sooner, line.job(k).duration);
  }

  // Calls visit(kind, i, k) for each chosen move, from the last to the first.
  template <typename Visit>
  DEVICE void trace(int end, Visit visit) const {
    while (has_gained(end)) {
      int move = choice[end--];
      if (move != NO_MOVE) {
        visit(move % 4, move / 4, end);
        end = descent == Descent::dynasearch ? move / 4 : 0;
      }
    }
  }
};
