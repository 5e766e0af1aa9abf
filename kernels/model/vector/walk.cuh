// Local search on a vector of genes. A lane values a move by the problem's delta if it has one,
// and otherwise by the objective. With a repair, a neighbour is the moved solution once repaired.
#pragma once
#include "model/neighborhood.cuh"
#include "model/vector/breeder.cuh"
#include "model/vector/draft.cuh"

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

  static constexpr int64 moves = HAS_MOVE_AT ? MOVE_COUNT : Neighbors::count;

  // An attribute is a gene's value at a position; for an insertion, the gene; for a reversal, two
  // genes side by side. Beyond this many, they share entries.
  static constexpr int attributes =
      kind == Kind::insert ? GENES
                           : smaller<int64>(int64(GENES + 1) * (VALUES + 1), 8191 + 3LL * GENES);

  DEVICE void load(const Team& team, const Instance& instance, const Solution& source) {
    team.once([&] { state.cache._end = 0; });  // It is saved, so it must not hold stale bytes.
    team.copy(state.solution, source);
    rebuild(team, instance);
  }

  DEVICE void randomize(const Team& team, const Instance& instance, Stream stream) {
    team.once([&] { instance.randomize(state.solution, stream, &state.cache); });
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
    if constexpr ((is_floating<Value> && (HAS_DELTA || HAS_KICK || HAS_IMPROVE)) ||
                  HAS_VIOLATION_DELTA) {
      team.once([&] { state.score = instance.score(state.solution); });
    }
  }

  // Of a problem's own list of moves, an entry may be none.
  DEVICE Move move_at(const Instance& instance, int64 number) const {
    if constexpr (!HAS_MOVE_AT) {
      return Neighbors::at(state.solution, number);
    }
    int i = -1;
    int j = 0;
    instance.model._move_at(instance.genes(state.solution), state.cache, number, i, j);
    if (CHECKED && i != -1 && !Neighbors::is_in_range(i, j)) {
      instance.model._faults->report(Faults::move_at, i, j, number);
      i = -1;
    }
    return i < 0 ? Move{-1, 0} : Neighbors::between(state.solution, i, j);
  }

  DEVICE Move random_move(const Instance& instance, Stream& stream) const {
    return move_at(instance, stream.below(larger<int64>(moves, 1)));
  }

  DEVICE bool is_idle(Move move) const {
    return is_none(move) ||
           (kind == Kind::swap && !IS_PERMUTATION && gene(move.from) == gene(move.to));
  }

  // One lane's work.
  DEVICE Score score_after(const Instance& instance, Move move) {
    bool is_undone = false;
    return is_none(move) ? state.score : score_after(instance, move, is_undone);
  }

  DEVICE void apply(const Team& team, const Instance& instance, Move move) {
    if (is_idle(move)) {
      return;
    }
    bool repairs = false;
    int previous = gene(move.from);
    team.once([&] {
      double violation = violation_after(instance, move);
      repairs = Instance::is_repaired(violation);
      if (!repairs) {
        state.score = instance.score(objective_after(instance, move), violation);
      }
      if constexpr (!Neighbors::is_shared) {
        Neighbors::apply(state.solution, move);
      }
    });
    if constexpr (Neighbors::is_shared) {
      Neighbors::reverse(team, state.solution, move);
    }
    if (HAS_REPAIR && team.any(repairs)) {
      rebuild(team, instance, move.from);
    } else if constexpr (HAS_CACHE_UPDATE) {
      run<LANES_IN_CACHE_UPDATE>(team, [&] {
        instance.model._cache_update(instance.genes(state.solution), state.cache, shared, {team},
                                     move.from, move.to, previous);
      });
    } else {
      build_cache(team, instance);
    }
  }

  // The problem's own kick.
  DEVICE void kick(const Team& team, const Instance& instance, Stream stream, int strength) {
    edit<LANES_IN_KICK>(team, instance, Faults::kick, [&](user::WritableGenes x) {
      return instance.model._kick(x, state.cache, shared, {team}, {stream}, {stream}, strength);
    });
  }

  // A step of the problem's own descent.
  DEVICE void improve(const Team& team, const Instance& instance, Stream stream) {
    edit<LANES_IN_IMPROVE>(team, instance, Faults::improve, [&](user::WritableGenes x) {
      return instance.model._improve(x, state.cache, shared, {team}, {stream}, {stream});
    });
  }

  DEVICE void choose_moves(const Team&, const Instance&, Random&) {}

  // Calls visit(move, score) once for each move of a subset, on some lane. The score means nothing
  // unless `valued`. With as many subsets as genes, each has the moves of one gene. It may leave
  // out a run of moves if passes(best score among them, their number) says so.
  template <bool valued, typename Visit, typename Passes = NeverPasses>
  DEVICE void for_each_move(const Team& team, const Instance& instance, Subset subset, Visit visit,
                            Passes passes = {}) {
    if constexpr (Team::lanes == 1 && valued && is_plain) {
      if (subset.count == 1) {
        return screen_moves(instance, visit, passes);
      }
    }
    team.for_each((moves - subset.index + subset.count - 1) / subset.count, [&](int i) {
      Move move = move_at(instance, subset.index + int64(i) * subset.count);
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
      if (HAS_REPAIR && Instance::is_repaired(violation_after(instance, move))) {
        Solution room;
        repaired(instance, move, room).for_each_change([&](int k) { visit(placing(k, gene(k))); });
      }
    }
  }

 private:
  Saved state;
  user::Shared shared;

  // Whether every move does something, and is worth an integer that a delta gives.
  static constexpr bool is_plain = HAS_DELTA && !is_floating<Value> && !CONSTRAINED &&
                                   !HAS_REPAIR && !HAS_MOVE_AT &&
                                   (IS_PERMUTATION || kind != Kind::swap);

  template <typename Visit, typename Passes>
  DEVICE void screen_moves(const Instance& instance, Visit visit, Passes passes) {
    Neighbors::for_each_run(state.solution, [&](int length, auto move_of) {
      Value values[Neighbors::longest_run];
      Value best = MAXIMIZE ? -LARGEST_INT64 : LARGEST_INT64;
      for (int k = 0; k < length; ++k) {
        values[k] = objective_after(instance, move_of(k));
        best = MAXIMIZE ? larger(best, values[k]) : smaller(best, values[k]);
      }
      if (!passes(Score{best, 0}, length)) {
        for (int k = 0; k < length; ++k) {
          visit(move_of(k), Score{values[k], 0});
        }
      }
    });
  }

  DEVICE static bool is_none(Move move) {
    return moves == 0 || (HAS_MOVE_AT && move.from < 0);
  }

  // A snippet that uses `lanes` runs on all of them, and any other on one.
  template <bool uses_lanes, typename Snippet>
  DEVICE static void run(const Team& team, Snippet snippet) {
    if constexpr (uses_lanes) {
      snippet();
    } else {
      team.once(snippet);
    }
  }

  // Runs a snippet that changes the solution and its cache, and returns the change.
  template <bool uses_lanes, typename Snippet>
  DEVICE void edit(const Team& team, const Instance& instance, Faults::Kind what, Snippet snippet) {
    Value change = 0;
    run<uses_lanes>(team,
                    [&] { change = snippet({{state.solution, instance.bounds_check()}}).value; });
    Value before = state.score.objective;
    bool is_known = !CONSTRAINED && !HAS_REPAIR && before - before == 0;
    team.once([&] {
      instance.check_genes(state.solution);
      if constexpr (CHECKED) {
        instance.check_change(what, Move{}, change, before, instance.objective(state.solution));
      }
      state.score = is_known ? instance.score(before + change, 0) : instance.score(state.solution);
    });
    if (HAS_REPAIR && Instance::is_repaired(state.score.violation)) {
      rebuild(team, instance);
    }
  }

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

  DEVICE Draft repaired(const Instance& instance, Move move, Solution& room) const {
    Draft neighbor(state.solution, room);
    Neighbors::apply(neighbor, move);
    instance.repair(neighbor, move.from);
    return neighbor;
  }

  // A repair may undo the move, which then leads nowhere.
  DEVICE Score score_after(const Instance& instance, Move move, bool& is_undone) {
    double violation = violation_after(instance, move);
    if (Instance::is_repaired(violation)) {
      Solution room;
      Draft neighbor = repaired(instance, move, room);
      is_undone = neighbor.is_unchanged();
      return instance.score(neighbor);
    }
    return instance.score(objective_after(instance, move), violation);
  }

  DEVICE void rebuild(const Team& team, const Instance& instance, int moved = -1) {
    team.once([&] {
      if (moved >= 0 || instance.needs_repair(state.solution)) {
        instance.repair(state.solution, moved);
      }
      state.score = instance.score(state.solution);
    });
    build_cache(team, instance);
  }

  DEVICE void build_cache(const Team& team, const Instance& instance) {
    if constexpr (HAS_CACHE) {
      char* bytes = reinterpret_cast<char*>(&state.cache);
      team.for_each(sizeof(user::Cache), [&](int i) { bytes[i] = 0; });
      run<LANES_IN_CACHE_BUILD>(team, [&] {
        instance.model._cache_build(instance.genes(state.solution), state.cache, shared, {team});
      });
    }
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
      instance.check_change(Faults::delta, move, change, objective(state.solution),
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
        instance.check_change(Faults::violation_delta, move, change, before, after);
      }
      // Rounding error must not decide whether a solution is feasible.
      if (before + change == 0 || before + change > 1e-9) {
        return before + change;
      }
    }
    return in_full(move, violation);
  }
};
