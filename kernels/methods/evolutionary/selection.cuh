// Choosing parents on one island. The team prepares once for a generation, and then any lane can
// draw a parent in constant or logarithmic time.
#pragma once
#include "methods/fitness.cuh"
#include "methods/sections.cuh"

enum class Selection { tournament, truncation, rank, proportionate };

struct SelectionSettings {
  int64 tournament_size;
  int64 survivors;  // Of truncation.
  double pressure;  // Of ranking: the best member's expected number of children.
};

// Under truncation, better members survive, and then the first of those that have this rank.
struct Cut {
  Cost rank;
  int64 better;  // How many there are.
};

// Of the finite values among some.
struct Range {
  static constexpr double largest = 1.7976931348623157e308;

  double least = largest;
  double most = -largest;

  DEVICE Range with(Range other) const {
    return Range{smaller(least, other.least), larger(most, other.most)};
  }

  DEVICE Range with(double value) const {
    return value - value == 0 ? with(Range{value, value}) : *this;
  }
};

// How far some members differ.
struct Spread {
  Cost best = LARGEST_INT64;
  Cost worst = -LARGEST_INT64;
  Range gains;        // Of those that a `Wheel` admits if it goes by the objective.
  Range compliances;  // Violations, negated.

  DEVICE Spread with(const Spread& other) const {
    return Spread{smaller(best, other.best), larger(worst, other.worst), gains.with(other.gains),
                  compliances.with(other.compliances)};
  }
};

// Proportionate selection. A weight is the objective itself if that is maximised and nowhere
// negative, and otherwise the lead over the worst member. With feasible-first ranking, feasible
// members shut out the others, and if there is none the violation counts instead.
class Wheel {
 public:
  static constexpr bool may_go_by_violation = CONSTRAINED && !Fitness::penalizes;

  DEVICE Wheel(const Spread& spread, Fitness fitness)
      : fitness(fitness),
        by_violation(may_go_by_violation && spread.best >= LEAST_INFEASIBLE_COST) {
    Range range = by_violation ? spread.compliances : spread.gains;
    origin = MAXIMIZE && !by_violation ? smaller(range.least, 0.0) : range.least;
    width = range.most - origin;
  }

  DEVICE static bool admits(Score score) {
    return Fitness::penalizes || score.is_feasible();
  }

  DEVICE int64 weight(Score score) const {
    double gain = by_violation ? -score.violation : -fitness.loss(score);
    bool is_flat = !(width > 0) || width > 1e300;
    double share = is_flat ? 1 : (gain - origin) / width;
    bool counts = (by_violation || admits(score)) && gain - gain == 0;
    return counts ? int64(share * 16777216.0) * 256 + 1 : 1;
  }

 private:
  Fitness fitness;
  bool by_violation;
  double origin;
  double width;
};

struct Selector {
  static constexpr Selection rule = Selection::SELECTION;
  static constexpr bool has_tickets =
      rule == Selection::truncation || rule == Selection::proportionate;

  const Member* members;
  const Cost* ranks;
  int64* tickets;  // The survivors' numbers, or the running sum of the members' weights.
  int size;
  SelectionSettings settings;

  DEVICE void prepare(const Team& team, const Fitness& fitness) const {
    Section all = Section::whole(team.index, size);
    if constexpr (rule == Selection::truncation) {
      deal(team, all, bisect(team), 0);
    } else if constexpr (rule == Selection::proportionate) {
      deal(team, all, Wheel(survey(team, all, fitness), fitness), 0);
    }
  }

  // Finds only what the rule needs.
  DEVICE Spread survey(const Team& team, Section section, const Fitness& fitness) const {
    Spread own;
    section.for_each(team, [&](int i) {
      own.best = smaller(own.best, ranks[i]);
      own.worst = larger(own.worst, ranks[i]);
      if constexpr (rule == Selection::proportionate) {
        Score score = members[i].score;
        own.gains = Wheel::admits(score) ? own.gains.with(-fitness.loss(score)) : own.gains;
        if constexpr (Wheel::may_go_by_violation) {
          own.compliances = own.compliances.with(-score.violation);
        }
      }
    });
    return team.reduce(own, [](Spread a, Spread b) { return a.with(b); });
  }

  // One sum of these counts both the better members, in its high half, and the tied ones.
  DEVICE int64 share(Cut cut, int i) const {
    return ranks[i] < cut.rank ? 1LL << 32 : int64(ranks[i] == cut.rank);
  }

  DEVICE int64 share(const Wheel& wheel, int i) const {
    return wheel.weight(members[i].score);
  }

  // Writes a section's tickets, given the sum of the shares of the members before it.
  template <typename Allotment>
  DEVICE void deal(const Team& team, Section section, Allotment allotment, int64 earlier) const {
    team.prefix_sum(
        section.count, [&](int i) { return share(allotment, section.first + i); },
        [&](int i, int64 before) { write_ticket(allotment, section.first + i, earlier + before); });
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

  DEVICE Cut bisect(const Team& team) const {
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
    return Cut{high, better};
  }

  DEVICE void write_ticket(Cut cut, int i, int64 before) const {
    int64 place = ranks[i] < cut.rank ? before >> 32 : cut.better + (before & 0xffffffff);
    if (ranks[i] <= cut.rank && place < settings.survivors) {
      tickets[place] = i;
    }
  }

  DEVICE void write_ticket(const Wheel& wheel, int i, int64 before) const {
    tickets[i] = before + share(wheel, i);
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
