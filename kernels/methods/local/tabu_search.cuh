// Tabu search (Glover, 1989), in the form of a strategy.
#pragma once
#include "methods/local/reaction.cuh"
#include "methods/local/shortlist.cuh"

struct TabuSearch {
  static constexpr int pace = 1;

  struct Settings {
    int64 shortest_tenure;
    int64 longest_tenure;
    int64 subsets;
    double greed;
    int64 tenure_period;
    int64 aspiration;
    int64 descend_first;
    double frequency_penalty;
  };

  struct alignas(8) Memory {
    // When each attribute stops being tabu. Stamps are narrow, so the clock is wound back
    // regularly.
    uint16 until[Walk::attributes];
    uint32 uses[FREQUENCY_MEMORY ? Walk::attributes : 1];  // How often a move has created it.
    Visits visits;
  };

  static constexpr int wind_back = 1 << 15;

  int64 moves;
  int clock;
  int tenure;
  int tenure_left;  // Moves until the tenure is drawn again.
  int descending;   // Nothing becomes tabu until the first local optimum.
  Reaction reaction;

  DEVICE void begin(SearchContext& context, const Settings& settings, Memory& memory) {
    context.team.for_each(Walk::attributes, [&](int i) {
      memory.until[i] = 0;
      if constexpr (FREQUENCY_MEMORY) {
        memory.uses[i] = 0;
      }
    });
    descending = settings.descend_first;
    reaction.begin(context.team, memory.visits, settings.shortest_tenure);
  }

  DEVICE bool step(SearchContext& context, const Settings& settings, Memory& memory) {
    Random random = context.next_step();
    context.walk.choose_moves(context.team, context.instance, random);
    uint32 salt = random.word();
    Subset subset{SUBSETS ? random.below(settings.subsets) : 0,
                  SUBSETS ? int(settings.subsets) : 1};
    Candidate chosen;
    if (!reaction.escapes(context, memory.visits, moves, settings.longest_tenure, random)) {
      chosen = choose(context, settings, memory, subset, salt, random);
    }
    if (!chosen.exists()) {
      chosen = random_move(context, subset, salt);
      descending = false;
    }
    if (!chosen.exists()) {
      return subset.count > 1;
    }
    descending &= chosen.rank < rank(context, context.walk.score(), 0);
    if (!descending) {
      forbid_undoing(context, settings, memory, chosen.move, random);
    }
    context.walk.apply(context.team, context.instance, chosen.move);
    ++moves;
    return true;
  }

 private:
  DEVICE static Cost rank(const SearchContext& context, Score score, double surcharge) {
    return FREQUENCY_MEMORY ? context.fitness.rank(score, surcharge) : context.fitness.rank(score);
  }

  // Among the best moves that are not tabu, or that beat the trajectory's best.
  DEVICE Candidate choose(SearchContext& context, const Settings& settings, const Memory& memory,
                          Subset subset, uint32 salt, Random& random) const {
    Walk& walk = context.walk;
    Cost aspiration = settings.aspiration ? context.best : -LARGEST_INT64;
    Cost present = rank(context, walk.score(), 0);
    auto is_tabu = [&](int attribute) { return memory.until[attribute] > clock; };
    Shortlist<CANDIDATES> list;
    auto consider = [&](Move move, Score score) {
      ++context.evaluations;
      Cost value = rank(context, score, 0);
      if (!list.may_take(value)) {
        return;
      }
      if (FREQUENCY_MEMORY && value >= present) {
        value = rank(context, score, settings.frequency_penalty * usage(context, memory, move));
      }
      Candidate candidate(value, move, salt);
      if (list.takes(candidate) &&
          (cost_of(score) < aspiration || !walk.any_created(context.instance, move, is_tabu))) {
        list.add(candidate);
      }
    };
    auto passes = [&](Score best, int count) {
      bool is_hopeless = !list.may_take(rank(context, best, 0));
      context.evaluations += is_hopeless ? count : 0;
      return is_hopeless;
    };
    walk.for_each_move<true>(context.team, context.instance, subset, consider, passes);
    return list.draw(context.team, settings.greed, random);
  }

  // The share of all moves so far that created what this move would, summed over its attributes.
  DEVICE double usage(const SearchContext& context, const Memory& memory, Move move) const {
    int64 uses = 0;
    context.walk.any_created(context.instance, move, [&](int attribute) {
      uses += memory.uses[attribute];
      return false;
    });
    return double(uses) / double(moves + 1);
  }

  DEVICE void forbid_undoing(SearchContext& context, const Settings& settings, Memory& memory,
                             Move move, Random& random) {
    if constexpr (REACTIVE) {
      tenure = int(reaction.tenure);
    } else if (--tenure_left <= 0) {
      tenure = random.between(settings.shortest_tenure, settings.longest_tenure);
      tenure_left = settings.tenure_period;
    }
    if (++clock == wind_back) {
      context.team.for_each(Walk::attributes, [&](int i) {
        memory.until[i] = larger(memory.until[i] - wind_back, 0);
      });
      clock = 0;
    }
    context.team.once([&] {
      context.walk.for_each_destroyed(
          context.instance, move, [&](int attribute) { memory.until[attribute] = clock + tenure; });
      if constexpr (FREQUENCY_MEMORY) {
        context.walk.any_created(context.instance, move, [&](int attribute) {
          ++memory.uses[attribute];
          return false;
        });
      }
    });
  }
};
