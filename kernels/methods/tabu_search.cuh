// Tabu search (Glover, 1989), in the form of a strategy.
#pragma once
#include "methods/reaction.cuh"
#include "methods/shortlist.cuh"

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

  DEVICE void begin(Turn& turn, const Settings& settings, Memory& memory) {
    turn.team.for_each(Walk::attributes, [&](int i) {
      memory.until[i] = 0;
      if constexpr (FREQUENCY_MEMORY) {
        memory.uses[i] = 0;
      }
    });
    descending = settings.descend_first;
    reaction.begin(turn.team, memory.visits, settings.shortest_tenure);
  }

  DEVICE bool step(Turn& turn, const Settings& settings, Memory& memory) {
    Random random = turn.random(turn.step++);
    turn.walk.choose_moves(turn.team, turn.instance, random);
    uint32 salt = random.word();
    Subset subset{SUBSETS ? random.below(settings.subsets) : 0,
                  SUBSETS ? int(settings.subsets) : 1};
    Candidate chosen;
    if (!reaction.escapes(turn, memory.visits, moves, settings.longest_tenure, random)) {
      chosen = choose(turn, settings, memory, subset, salt, random);
    }
    if (!chosen.exists()) {
      chosen = random_move(turn, subset, salt);
      descending = false;
    }
    if (!chosen.exists()) {
      return subset.count > 1;
    }
    descending &= chosen.rank < rank(turn, turn.walk.score(), 0);
    if (!descending) {
      forbid_undoing(turn, settings, memory, chosen.move, random);
    }
    turn.walk.apply(turn.team, turn.instance, chosen.move);
    ++moves;
    return true;
  }

 private:
  DEVICE static Cost rank(const Turn& turn, Score score, double surcharge) {
    return FREQUENCY_MEMORY ? turn.judge.rank(score, surcharge) : turn.judge.rank(score);
  }

  // Among the best moves that are not tabu, or that beat the trajectory's best.
  DEVICE Candidate choose(Turn& turn, const Settings& settings, const Memory& memory, Subset subset,
                          uint32 salt, Random& random) const {
    Walk& walk = turn.walk;
    Cost aspiration = settings.aspiration ? turn.best : -LARGEST_INT64;
    Cost present = rank(turn, walk.score(), 0);
    auto is_tabu = [&](int attribute) { return memory.until[attribute] > clock; };
    Shortlist<CANDIDATES> list;
    auto consider = [&](Move move, Score score) {
      ++turn.evaluations;
      Cost value = rank(turn, score, 0);
      if (!list.may_take(value)) {
        return;
      }
      if (FREQUENCY_MEMORY && value >= present) {
        value = rank(turn, score, settings.frequency_penalty * usage(turn, memory, move));
      }
      Candidate candidate(value, move, salt);
      if (list.takes(candidate) &&
          (cost_of(score) < aspiration || !walk.any_created(turn.instance, move, is_tabu))) {
        list.add(candidate);
      }
    };
    auto passes = [&](Score best, int count) {
      bool is_hopeless = !list.may_take(rank(turn, best, 0));
      turn.evaluations += is_hopeless ? count : 0;
      return is_hopeless;
    };
    walk.for_each_move<true>(turn.team, turn.instance, subset, consider, passes);
    return list.draw(turn.team, settings.greed, random);
  }

  // The share of all moves so far that created what this move would, summed over its attributes.
  DEVICE double usage(const Turn& turn, const Memory& memory, Move move) const {
    int64 uses = 0;
    turn.walk.any_created(turn.instance, move, [&](int attribute) {
      uses += memory.uses[attribute];
      return false;
    });
    return double(uses) / double(moves + 1);
  }

  DEVICE void forbid_undoing(Turn& turn, const Settings& settings, Memory& memory, Move move,
                             Random& random) {
    if constexpr (REACTIVE) {
      tenure = int(reaction.tenure);
    } else if (--tenure_left <= 0) {
      tenure = random.between(settings.shortest_tenure, settings.longest_tenure);
      tenure_left = settings.tenure_period;
    }
    if (++clock == wind_back) {
      turn.team.for_each(Walk::attributes,
                         [&](int i) { memory.until[i] = larger(memory.until[i] - wind_back, 0); });
      clock = 0;
    }
    turn.team.once([&] {
      turn.walk.for_each_destroyed(
          turn.instance, move, [&](int attribute) { memory.until[attribute] = clock + tenure; });
      if constexpr (FREQUENCY_MEMORY) {
        turn.walk.any_created(turn.instance, move, [&](int attribute) {
          ++memory.uses[attribute];
          return false;
        });
      }
    });
  }
};
