// A problem on a vector of genes, as the methods see it. Each function is one lane's work.
#pragma once
#include "core/elementary.cuh"
#include "core/team.cuh"
#include "model/crossover.cuh"
#include "model/hamming.cuh"
#include "model/vector/model.cuh"

struct Instance {
  user::Model model;

  DEVICE BoundsCheck bounds_check(int array = -1) const {
    return BoundsCheck{model._faults, array};
  }

  template <typename Source>
  DEVICE user::Genes<Source> genes(const Source& source) const {
    return user::Genes<Source>{source, bounds_check()};
  }

  template <typename Source>
  DEVICE Value objective(const Source& source) const {
    return model._objective(genes(source)).value;
  }

  template <typename Source>
  DEVICE double violation(const Source& source) const {
    return CONSTRAINED ? model._violation(genes(source)) : 0;
  }

  // Every NaN becomes the same one, since devices differ in the bits that they give it.
  DEVICE Score score(Value objective, double violation) const {
    constexpr int64 not_a_number = 0x7ff8000000000000LL;
    if (objective != objective || violation != violation) {
      model._faults->saw_nan = 1;
      objective = objective != objective ? Value(bit_cast<double>(not_a_number)) : objective;
      return Score{objective, bit_cast<double>(not_a_number)};
    }
    return Score{objective, violation > 0 ? violation : 0};
  }

  template <typename Source>
  DEVICE Score score(const Source& source) const {
    return score(objective(source), violation(source));
  }

  // A problem without a violation is repaired always.
  DEVICE static bool is_repaired(double violation) {
    return HAS_REPAIR && (!CONSTRAINED || violation > 0);
  }

  template <typename Source>
  DEVICE bool needs_repair(const Source& source) const {
    return HAS_REPAIR && is_repaired(violation(source));
  }

  template <typename Target>
  DEVICE void repair(Target& solution, int moved = -1) const {
    edit(solution, [&](user::Writable<Target> x) { model._repair(x, moved); });
  }

  // If a lone lane of a GPU's team calls this, the team can lend it memory that it has no use for
  // just now. Scratch that fits there needs no stack, which every thread would have to have.
  template <typename Room = NoWorkspace>
  DEVICE void randomize(Solution& solution, Stream& stream, Room* room = nullptr) const {
    constexpr bool is_lent = Team::lanes > 1 && sizeof(user::Scratch) <= sizeof(Room);
    solution.randomize(stream);
    edit(solution, [&](user::WritableGenes x) {
      model._construct(x, {stream}, {stream}, is_lent, reinterpret_cast<user::Scratch*>(room));
    });
  }

  template <Crossover crossover, Pattern pattern>
  DEVICE void cross(const Solution& first, const Solution& second, Stream& stream, Solution& child,
                    Solution& spare) const {
    if constexpr (crossover == Crossover::own) {
      child = first;
      edit(child,
           [&](user::WritableGenes x) { model._crossover(x, genes(second), {stream}, {stream}); });
    } else if constexpr (crossover == Crossover::masked) {
      cross_masked<pattern>(first, second, stream, child);
#if IS_PERMUTATION
    } else if constexpr (crossover == Crossover::pmx) {
      cross_mapped<pattern>(first, second, stream, child, spare);
    } else if constexpr (crossover == Crossover::order) {
      cross_ordered<pattern>(first, second, stream, child);
    } else if constexpr (crossover == Crossover::cycle) {
      cross_cycles<pattern>(first, second, stream, child, spare);
    } else {
      cross_positions(first, second, stream, child, spare);
#endif
    }
  }

  // One move of gene i with a random partner, or one run of the user's own mutation.
  template <Kind kind>
  DEVICE void mutate_at(Solution& solution, int i, Stream& stream) const {
    if constexpr (kind == Kind::own) {
      edit(solution, [&](user::WritableGenes x) { model._mutation(x, {stream}, {stream}); });
    } else if constexpr (Moves<kind>::partners > 0) {
      int offset = kind == Kind::flip ? 1 : 1 + stream.below(Moves<kind>::partners);
      Moves<kind>::apply(solution, Moves<kind>::of(solution, i, offset));
    }
  }

  // Mutates each gene with a probability p, given as 1 / log(1 - p). It skips from one mutated gene
  // to the next, so the time does not depend on the length.
  template <Kind kind>
  DEVICE void mutate(Solution& solution, double skip_scale, Stream& stream) const {
    for (int i = 0; i < GENES; ++i) {
      double skip = logarithm(stream.uniform()) * skip_scale;
      if (skip >= GENES - i) {
        return;
      }
      i += int(skip);
      mutate_at<kind>(solution, i, stream);
    }
  }

  // The checking mode reports and replaces a ruined permutation.
  template <typename Target>
  DEVICE void check_genes(Target& solution) const {
#if CHECKED && IS_PERMUTATION
    GeneSet seen;
    for (int i = 0; i < GENES; ++i) {
      if (seen.has(solution.get(i))) {
        model._faults->report(Faults::permutation, i, solution.get(i), 0);
        for (int k = 0; k < GENES; ++k) {
          solution.set(k, k);
        }
        return;
      }
      seen.add(solution.get(i));
    }
#endif
  }

  // Reports a change that is not the difference of two values.
  template <typename T>
  DEVICE void check_change(Faults::Kind what, Move move, T change, T before, T after) const {
    T tolerance = is_floating<T> ? T(1e-7 * (1 + magnitude(before) + magnitude(after))) : 0;
    if (after - after == 0 && !(magnitude(after - before - change) <= tolerance)) {
      model._faults->report(what, move.from, move.to, 0, change, after - before);
    }
  }

 private:
  // Runs a snippet that may write genes.
  template <typename Target, typename Snippet>
  DEVICE void edit(Target& solution, Snippet snippet) const {
    snippet(user::Writable<Target>{{solution, bounds_check()}});
    check_genes(solution);
  }
};
