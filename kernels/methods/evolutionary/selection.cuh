// Choosing parents on one island. The team prepares once for a generation, and then any lane can
// draw a parent in constant or logarithmic time.
#pragma once
#include "methods/fitness.cuh"
#include "methods/population.cuh"

enum class Selection { tournament, truncation, rank, proportionate };

struct SelectionSettings {
  int64 tournament_size;
  int64 survivors;  // Of truncation.
  double pressure;  // Of ranking: the best member's expected number of children.
};

struct Selector {
  static constexpr Selection rule = Selection::SELECTION;

  const Member* members;
  const Cost* ranks;
  int64* tickets;  // The survivors' numbers, or the running sum of the members' weights.
  int size;
  SelectionSettings settings;

  DEVICE void prepare(const Team& team, const Fitness& fitness) const {
    if constexpr (rule == Selection::truncation) {
      list_survivors(team);
    } else if constexpr (rule == Selection::proportionate) {
      sum_weights(team, fitness);
    }
  }

  DEVICE int draw(Stream& stream) const {
    if constexpr (rule == Selection::truncation) {
      return tickets[stream.below(settings.survivors)];
    } else if constexpr (rule == Selection::proportionate) {
      return spin_wheel(stream.below(tickets[size - 1]));
    } else if constexpr (rule == Selection::rank) {
      // Linear ranking is a duel that the better member wins with this chance, so it needs no sort.
      int first = stream.below(size);
      int second = stream.below(size);
      bool better_wins = stream.uniform() < settings.pressure / 2;
      return (ranks[first] <= ranks[second]) == better_wins ? first : second;
    } else {
      int winner = stream.below(size);
      for (int round = 1; round < settings.tournament_size; ++round) {
        int rival = stream.below(size);
        winner = ranks[rival] < ranks[winner] ? rival : winner;
      }
      return winner;
    }
  }

 private:
  struct Split {
    Cost highest_below;
    Cost lowest_above;
    int64 below;
  };

  DEVICE Split split_at(const Team& team, Cost middle) const {
    Split own{-LARGEST_INT64, LARGEST_INT64, 0};
    team.for_each(size, [&](int i) {
      bool is_below = ranks[i] <= middle;
      own.highest_below = larger(own.highest_below, is_below ? ranks[i] : -LARGEST_INT64);
      own.lowest_above = smaller(own.lowest_above, is_below ? LARGEST_INT64 : ranks[i]);
      own.below += is_below;
    });
    return team.reduce(own, [](Split a, Split b) {
      return Split{larger(a.highest_below, b.highest_below),
                   smaller(a.lowest_above, b.lowest_above), a.below + b.below};
    });
  }

  // Bisects for the worst surviving rank. Among those that have it, the first members survive.
  DEVICE void list_survivors(const Team& team) const {
    Cost low = -LARGEST_INT64;
    Cost high = LARGEST_INT64;
    int64 better = 0;  // Members below `low`.
    while (low < high) {
      Split split = split_at(team, low + int64((uint64(high) - uint64(low)) / 2));
      if (split.below >= settings.survivors) {
        high = split.highest_below;
      } else {
        low = split.lowest_above;
        better = split.below;
      }
    }
    // One sum counts both the better members, in its high half, and the tied ones.
    auto term = [&](int i) { return ranks[i] < high ? 1LL << 32 : int64(ranks[i] == high); };
    team.prefix_sum(size, term, [&](int i, int64 before) {
      int64 place = ranks[i] < high ? before >> 32 : better + (before & 0xffffffff);
      if (ranks[i] <= high && place < settings.survivors) {
        tickets[place] = i;
      }
    });
  }

  // A weight is the objective itself if that is maximised and nowhere negative, and otherwise the
  // lead over the worst member. With feasible-first ranking, feasible members shut out the others.
  DEVICE void sum_weights(const Team& team, const Fitness& fitness) const {
    Cost best = team.arg_min(size, [&](int i) { return ranks[i]; }).value;
    bool by_violation = CONSTRAINED && !Fitness::penalizes && best >= LEAST_INFEASIBLE_COST;
    auto gain = [&](int i) {
      return by_violation ? -members[i].score.violation : -fitness.loss(members[i].score);
    };
    auto counts = [&](int i) {
      bool is_admitted = Fitness::penalizes || by_violation || members[i].score.is_feasible();
      return is_admitted && gain(i) - gain(i) == 0;
    };
    auto lowest = [&](int sign) {
      auto order = [&](int i) { return counts(i) ? order_of(sign * gain(i)) : LARGEST_INT64; };
      return gain(team.arg_min(size, order).index);
    };
    double least = lowest(1);
    double most = lowest(-1);
    double origin = MAXIMIZE && !by_violation ? smaller(least, 0.0) : least;
    bool is_flat = !(most - origin > 0) || most - origin > 1e300;
    auto weight = [&](int i) {
      double share = is_flat ? 1 : (gain(i) - origin) / (most - origin);
      return counts(i) ? int64(share * 16777216.0) * 256 + 1 : 1;
    };
    team.prefix_sum(size, weight, [&](int i, int64 before) { tickets[i] = before + weight(i); });
  }

  DEVICE int spin_wheel(int64 ticket) const {
    int low = 0;
    for (int high = size - 1; low < high;) {
      int middle = (low + high) / 2;
      bool is_beyond = tickets[middle] <= ticket;
      low = is_beyond ? middle + 1 : low;
      high = is_beyond ? high : middle;
    }
    return low;
  }
};
