// Local search on a vector of genes. A lane values a move by the problem's delta if it has one,
// and otherwise by the objective. With a repair, a neighbour is the moved solution once repaired.
#pragma once
#include "core/neighborhood.cuh"
#include "problems/vector/instance.cuh"

class Walk {
  static constexpr Kind kind = Kind::NEIGHBORHOOD;
  using Neighbors = Moves<kind>;

 public:
  // All of it is kept between launches, since a cache or a running sum may depend on the path
  // taken.
  struct Saved {
    Score score;
    Solution solution;
    user::Cache cache;
  };

  static constexpr int64 moves = Neighbors::count;

  // An attribute is a gene's value at a position; for an insertion, the gene; for a reversal, two
  // genes side by side. Beyond this many, they share entries.
  static constexpr int attributes =
      kind == Kind::insert ? GENES
                           : smaller<int64>(int64(GENES + 1) * (VALUES + 1), 8191 + 3LL * GENES);

  DEVICE void load(const Team& team, const Instance& instance, const Solution& source) {
    team.copy(state.solution, source);
    rebuild(team, instance);
  }

  DEVICE void randomize(const Team& team, const Instance& instance, Stream stream) {
    team.once([&] { instance.randomize(state.solution, stream); });
    rebuild(team, instance);
  }

  DEVICE void restore(const Team& team, const Instance&, const Saved& saved) {
    team.copy(state, saved);
  }

  DEVICE void save(const Team& team, Saved& saved) const {
    team.copy(saved, state);
  }

  DEVICE const Solution& solution() const {
    return state.solution;
  }

  DEVICE Score score() const {
    return state.score;
  }

  // Sums of floating deltas gather rounding error, which must not reach a record.
  DEVICE void remove_drift(const Team& team, const Instance& instance) {
    if constexpr ((is_floating<Value> && HAS_DELTA) || HAS_VIOLATION_DELTA) {
      team.once([&] { state.score = instance.score(state.solution); });
    }
  }

  DEVICE Move move_at(int64 number) const {
    return Neighbors::at(state.solution, number);
  }

  DEVICE Move random_move(Stream& stream) const {
    return move_at(stream.below(larger<int64>(moves, 1)));
  }

  DEVICE bool is_idle(Move move) const {
    return moves == 0 ||
           (kind == Kind::swap && !IS_PERMUTATION && gene(move.from) == gene(move.to));
  }

  // One lane's work.
  DEVICE Score score_after(const Instance& instance, Move move) {
    bool is_undone = false;
    return moves == 0 ? state.score : score_after(instance, move, is_undone);
  }

  DEVICE void apply(const Team& team, const Instance& instance, Move move) {
    if (is_idle(move)) {
      return;
    }
    bool mends = false;
    team.once([&] {
      double violation = violation_after(instance, move);
      mends = is_mended(violation);
      if (!mends) {
        state.score = instance.score(objective_after(instance, move), violation);
      }
      int previous = gene(move.from);
      Neighbors::apply(state.solution, move);
      if (HAS_CACHE_UPDATE && !mends) {
        auto genes = instance.genes(state.solution);
        instance.model._cache_update(genes, state.cache, move.from, move.to, previous);
      }
    });
    if (HAS_REPAIR && team.any(mends)) {
      rebuild(team, instance, move.from);
    } else if (HAS_CACHE && !HAS_CACHE_UPDATE) {
      build_cache(team, instance);
    }
  }

  DEVICE void choose_moves(const Team&, const Instance&, Random&) {}

  // Calls visit(move, score) once for each move of a subset, on some lane. The score means nothing
  // unless `valued`. With as many subsets as genes, each has the moves of one gene.
  template <bool valued, typename Visit>
  DEVICE void for_each_move(const Team& team, const Instance& instance, Subset subset,
                            Visit visit) {
    team.for_each((moves - subset.index + subset.count - 1) / subset.count, [&](int i) {
      Move move = move_at(subset.index + int64(i) * subset.count);
      bool is_void = is_idle(move);
      Score score = valued && !is_void ? score_after(instance, move, is_void) : Score{};
      if (!is_void) {
        visit(move, score);
      }
    });
  }

  template <typename Test>
  DEVICE bool any_created(const Instance&, Move move, Test test) const {
    int i = move.from;
    int j = move.to;
    if constexpr (kind == Kind::insert) {
      return test(gene(i)) || ((j == i + 1 || j == i - 1) && test(gene(j)));
    } else if constexpr (kind == Kind::reverse) {
      return test(pair(i - 1, j)) || test(pair(i, j + 1));
    } else {
      return test(placing(i, Neighbors::after(state.solution, move, i))) ||
             (kind == Kind::swap && test(placing(j, gene(i))));
    }
  }

  template <typename Visit>
  DEVICE void for_each_destroyed(const Instance& instance, Move move, Visit visit) {
    int i = move.from;
    int j = move.to;
    if constexpr (kind == Kind::insert) {
      visit(gene(i));
    } else if constexpr (kind == Kind::reverse) {
      visit(pair(i - 1, i));
      visit(pair(j, j + 1));
    } else {
      visit(placing(i, gene(i)));
      if constexpr (kind == Kind::swap) {
        visit(placing(j, gene(j)));
      }
      // Otherwise a move of a gene that the repair changed could lead straight back.
      if (HAS_REPAIR && is_mended(violation_after(instance, move))) {
        Solution neighbor = mended(instance, move);
        for (int k = 0; k < GENES; ++k) {
          if (neighbor.get(k) != gene(k)) {
            visit(placing(k, gene(k)));
          }
        }
      }
    }
  }

 private:
  Saved state;

  DEVICE int gene(int i) const {
    return state.solution.get(i);
  }

  DEVICE static int placing(int position, int value) {
    return (uint32(position) * (VALUES + 1u) + value) % attributes;
  }

  DEVICE int pair(int i, int j) const {
    int first = i < 0 ? VALUES : gene(i);
    int second = j >= GENES ? VALUES : gene(j);
    return placing(smaller(first, second), larger(first, second));
  }

  DEVICE static bool is_mended(double violation) {
    return HAS_REPAIR && (!CONSTRAINED || violation > 0);
  }

  DEVICE Solution mended(const Instance& instance, Move move) const {
    Solution neighbor = state.solution;
    Neighbors::apply(neighbor, move);
    instance.mend(neighbor, move.from);
    return neighbor;
  }

  // A repair may undo the move, which then leads nowhere.
  DEVICE Score score_after(const Instance& instance, Move move, bool& is_undone) {
    double violation = violation_after(instance, move);
    if (is_mended(violation)) {
      Solution neighbor = mended(instance, move);
      is_undone = are_alike(neighbor, state.solution);
      return instance.score(neighbor);
    }
    return instance.score(objective_after(instance, move), violation);
  }

  DEVICE void rebuild(const Team& team, const Instance& instance, int moved = -1) {
    team.once([&] {
      if (moved >= 0 || instance.needs_mending(state.solution)) {
        instance.mend(state.solution, moved);
      }
      state.score = instance.score(state.solution);
    });
    build_cache(team, instance);
  }

  DEVICE void build_cache(const Team& team, const Instance& instance) {
    team.once([&] {
      char* bytes = reinterpret_cast<char*>(&state.cache);
      for (uint64 i = 0; i < sizeof(user::Cache); ++i) {
        bytes[i] = 0;
      }
      instance.model._cache_build(instance.genes(state.solution), state.cache);
    });
  }

  // A lone lane makes the move and undoes it, which is quicker than looking through a view.
  template <typename Function>
  DEVICE auto in_full(Move move, Function function) {
    if constexpr (Team::lanes == 1) {
      Move undoing = Neighbors::apply(state.solution, move);
      auto result = function(state.solution);
      Neighbors::apply(state.solution, undoing);
      return result;
    } else {
      return function(Moved<kind>{state.solution, move});
    }
  }

  DEVICE Value objective_after(const Instance& instance, Move move) {
    auto objective = [&](const auto& genes) { return instance.objective(genes); };
    Value before = state.score.objective;
    if (!HAS_DELTA || before - before != 0) {  // A change from infinity means nothing.
      return in_full(move, objective);
    }
    auto genes = instance.genes(state.solution);
    Value change = instance.model._delta(genes, state.cache, move.from, move.to).value;
    if constexpr (CHECKED) {
      check(instance, Faults::delta, move, change, objective(state.solution),
            in_full(move, objective));
    }
    return before + change;
  }

  DEVICE double violation_after(const Instance& instance, Move move) {
    if constexpr (!CONSTRAINED) {
      return 0;
    }
    auto violation = [&](const auto& genes) { return instance.violation(genes); };
    double before = state.score.violation;
    if (HAS_VIOLATION_DELTA && before - before == 0) {
      auto genes = instance.genes(state.solution);
      double change = instance.model._violation_delta(genes, state.cache, move.from, move.to);
      if constexpr (CHECKED) {
        double after = larger(in_full(move, violation), 0.0);
        check(instance, Faults::violation_delta, move, change, before, after);
      }
      // Rounding error must not decide whether a solution is feasible.
      if (before + change == 0 || before + change > 1e-9) {
        return before + change;
      }
    }
    return in_full(move, violation);
  }

  template <typename T>
  DEVICE static void check(const Instance& instance, Faults::Kind what, Move move, T change,
                           T before, T after) {
    auto size = [](T value) { return value < 0 ? -value : value; };
    T tolerance = is_floating<T> ? T(1e-7 * (1 + size(before) + size(after))) : 0;
    if (after - after == 0 && !(size(after - before - change) <= tolerance)) {
      instance.model._faults->report(what, move.from, move.to, 0, change, after - before);
    }
  }
};

class Breeder {
 public:
  DEVICE void randomize(const Team& team, const Instance& instance, Random random,
                        Solution& result) {
    team.once([&] {
      Stream stream = random.stream();
      instance.randomize(result, stream);
    });
  }

  // A child that is a copy of a parent would only be searched back to it, so it is mutated.
  DEVICE void recombine(const Team& team, const Instance& instance, const Solution& first,
                        const Solution& second, Random random, Solution& child) {
    Stream stream = random.stream();
    team.once([&] {
      Stream own = stream;
      instance.cross<Crossover::CROSSOVER, Pattern::PATTERN>(first, second, own, child, spare);
    });
    auto differs = [&](const Solution& parent) {
      return team.sum(Solution::parts, [&](int part) { return child.difference(parent, part); }) >
             0;
    };
    if (!differs(first) || !differs(second)) {
      Stream own = random.stream();
      team.once([&] {
        for (int count = 2 + own.below(1 + GENES / 10); count > 0; --count) {
          instance.mutate_at<Kind::MUTATION>(child, own.below(GENES), own);
        }
      });
    }
  }

 private:
  Solution spare;
};
