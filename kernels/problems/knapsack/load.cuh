// A knapsack while it is being packed, and new ones for the methods to start from.
#pragma once
#include "model/plain_walk.cuh"
#include "problems/knapsack/instance.cuh"

// A choice of items that may be over capacity.
struct Load {
  Solution solution;
  int64 slack[ROWS];
  int64 profit;

  // After the solution has been set.
  DEVICE void weigh(const Team& team, const Instance& instance) {
    team.for_each(instance.constraints, [&](int row) {
      int64 left = instance.capacity[row];
      for (int word = 0; word < WORDS; ++word) {
        for (uint64 ones = solution.words[word]; ones != 0; ones &= ones - 1) {
          left -= instance.weight(row, 64 * word + lowest_one(ones));
        }
      }
      slack[row] = left;
    });
    int64 total = instance.total(team, solution, instance.profits);
    team.once([&] { profit = total; });
  }

  // One lane's work. Either item may be NO_ITEM.
  DEVICE bool fits(const Instance& instance, int dropped, int added) const {
    for (int row = 0; row < instance.constraints; ++row) {
      if (instance.weight(row, added) > slack[row] + instance.weight(row, dropped)) {
        return false;
      }
    }
    return true;
  }

  DEVICE bool is_feasible(const Team& team, const Instance& instance) const {
    auto is_over = [&](int row) { return slack[row] < 0; };
    return team.find_first(instance.constraints, is_over) == instance.constraints;
  }

  DEVICE void exchange(const Team& team, const Instance& instance, int dropped, int added) {
    team.for_each(instance.constraints, [&](int row) {
      slack[row] += instance.weight(row, dropped) - instance.weight(row, added);
    });
    team.once([&] {
      profit += instance.profit(added) - instance.profit(dropped);
      set(solution, dropped, added);
    });
  }

  // Puts the solution, as it would be after an exchange, on show.
  DEVICE void show(const Team& team, const Instance& instance, int dropped, int added,
                   Walk& walk) const {
    team.copy(walk.shown.solution, solution);
    team.once([&] {
      set(walk.shown.solution, dropped, added);
      int64 total = profit + instance.profit(added) - instance.profit(dropped);
      walk.shown.score = Score{value_of(total, instance.profit_unit), 0};
    });
  }

  // Drops the least efficient items until the rest fit, then adds the most efficient that still do.
  DEVICE void repair(const Team& team, const Instance& instance) {
    int count = instance.usable;
    for (int left = count; !is_feasible(team, instance);) {
      auto item_at = [&](int i) { return instance.by_efficiency[left - 1 - i]; };
      int found = team.find_first(left, [&](int i) { return solution.get(item_at(i)); });
      exchange(team, instance, item_at(found), NO_ITEM);
      left -= found + 1;
    }
    for (int rank = 0; rank < count; ++rank) {
      const int* rest = instance.by_efficiency + rank;
      int found = team.find_first(count - rank, [&](int i) {
        return !solution.get(rest[i]) && fits(instance, NO_ITEM, rest[i]);
      });
      if ((rank += found) < count) {
        exchange(team, instance, NO_ITEM, rest[found]);
      }
    }
  }

 private:
  DEVICE static void set(Solution& solution, int dropped, int added) {
    if (dropped != NO_ITEM) {
      solution.set(dropped, 0);
    }
    if (added != NO_ITEM) {
      solution.set(added, 1);
    }
  }
};

class Breeder {
 public:
  // The LP's choice under noise, repaired. The run's first EMPTY_STARTS members begin with nothing.
  DEVICE void randomize(const Team& team, const Instance& instance, Random random,
                        Solution& result) {
    bool is_empty = random.opens_run(EMPTY_STARTS);
    Stream stream = random.stream();
    team.for_each(WORDS, [&](int word) { load.solution.words[word] = 0; });
    if (!is_empty && instance.usable > 0) {
      team.once([&] {
        // However many items there are, the noise reaches only a few cores' worth.
        int farthest = instance.by_doubt[stream.below(smaller<int64>(instance.usable, 256))];
        double noise = 2 * instance.reduced_profit[farthest];
        for (int rank = 0; rank < instance.usable; ++rank) {
          int item = instance.by_efficiency[rank];
          double change = noise * (2 * stream.uniform() - 1);
          load.solution.set(item, instance.reduced_profit[item] + change > 0);
        }
      });
      load.weigh(team, instance);
      load.repair(team, instance);
    }
    team.copy(result, load.solution);
  }

  // Uniform crossover, repaired.
  DEVICE void recombine(const Team& team, const Instance& instance, const Solution& first,
                        const Solution& second, Random random, Solution& child) {
    Stream masks = random.stream();
    team.for_each(WORDS, [&](int word) {
      uint64 mask = masks.peek(word);
      load.solution.words[word] = (first.words[word] & mask) | (second.words[word] & ~mask);
    });
    load.weigh(team, instance);
    load.repair(team, instance);
    team.copy(child, load.solution);
  }

 private:
  Load load;
};
