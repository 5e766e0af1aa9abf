// The strategy of Thesen's tabu searches. A move is a transfer or a swap between the busiest and
// the least busy processor, and its value is the difference in load that it leaves.
#pragma once
#include "methods/local/context.cuh"
#include "problems/multiprocessor/walk.cuh"

struct Strategy {
  static constexpr int pace = 1;
  static constexpr bool hashes = HISTORY > 0;  // Whether solutions are tabu, and not tasks.
  static constexpr int most_sampled = 256;

  struct Settings {
    int64 length;
    int64 is_random;
    int64 random_after;
  };

  struct Memory {
    uint64 recent[hashes ? HISTORY : 1];      // Solutions, round and round.
    uint64 content[hashes ? PROCESSORS : 1];  // A hash of each processor's durations.
    uint32 moved_at[hashes ? 2 : GENES];
    uint32 moves[FREQUENCY_MEMORY ? GENES : 2];
  };

  int64 steps;
  int64 moves;       // Of all tasks.
  uint64 hash;       // It does not depend on which processor is which.
  int64 accessible;  // How many past steps count in this one.
  int64 least_gap;   // Between the busiest and the idlest so far, or zero.
  int64 barren;      // Moves since it fell, or since the last random one.

  DEVICE void begin(SearchContext& context, const Settings&, Memory& memory) {
    const Instance& instance = context.instance;
    const TaskLists& lists = context.walk.lists();
    char* bytes = reinterpret_cast<char*>(&memory);
    context.team.for_each(sizeof(Memory), [&](int i) { bytes[i] = 0; });
    steps = 1 << 11;  // Longer than any list, so that nothing is tabu at first.
    if constexpr (hashes) {
      uint64 own = 0;
      context.team.for_each(instance.processors, [&](int processor) {
        for (int i = 0; i < lists.count[processor]; ++i) {
          memory.content[processor] += key(instance, lists.tasks(processor)[i]);
        }
        own += mix(memory.content[processor]);
      });
      hash = context.team.total(own);
    }
  }

  DEVICE bool step(SearchContext& context, const Settings& settings, Memory& memory) {
    const Team& team = context.team;
    const Instance& instance = context.instance;
    Stream stream = context.random(context.step++).stream();
    // Near the end many loads are equal, and one pair that cannot be evened must not hold up all.
    int from = context.walk.extreme<true>(team, instance, stream);
    int to = context.walk.extreme<false>(team, instance, stream);
    int64 gap = context.walk.lists().load[from] - context.walk.lists().load[to];
    if (gap == 0) {
      return false;
    }
    bool varies = settings.is_random && settings.length > 0;
    accessible = varies ? 1 + stream.below(settings.length) : settings.length;
    if constexpr (hashes) {
      team.once([&] { memory.recent[steps % larger(HISTORY, 1)] = hash; });
    }
    auto is_free = [&](int task) {
      return hashes || task == NO_TASK || uint32(steps) - memory.moved_at[task] > accessible;
    };
    auto surcharge = [&](int given, int taken) {
      bool is_tabu = hashes
                         ? is_recent(memory, hash_after(instance, memory, from, to, given, taken))
                         : !is_free(taken);
      return is_tabu ? FORBIDDEN
                     : penalty(instance, memory, given) + penalty(instance, memory, taken);
    };
    Exchange chosen{LARGEST_INT64, NO_TASK, NO_TASK};
    if (has_stagnated(gap, settings)) {
      context.count(1);
    } else if constexpr (PROBABILISTIC) {
      chosen = draw(context, from, to, is_free, surcharge, stream);
    } else {
      chosen = context.walk.best_exchange(team, instance, from, to, is_free, surcharge);
      context.count(context.walk.lists().count[from]);
    }
    for (int tries = 0; tries < 16 && !chosen.exists(); ++tries) {
      int task = stream.below(instance.tasks);
      from = context.walk.lists().home.get(task);
      chosen.given = from != to && is_free(task) ? task : NO_TASK;
    }
    if (chosen.exists()) {
      remember(context, memory, from, to, chosen);
      context.walk.transfer(team, instance, chosen.given, to);
      context.walk.transfer(team, instance, chosen.taken, from);
      context.walk.finish_move(team, instance, from, to);
    }
    ++steps;
    return true;
  }

 private:
  // Figure 1 then makes a random move. Without one, the last uneven pair can circle for ever.
  DEVICE bool has_stagnated(int64 gap, const Settings& settings) {
    bool gains = least_gap == 0 || gap < least_gap;
    least_gap = gains ? gap : least_gap;
    bool is_due = !gains && barren >= settings.random_after;
    barren = gains || is_due ? 0 : barren + 1;
    return is_due;
  }

  DEVICE static uint64 key(const Instance& instance, int task) {
    return mix(instance.duration(task));
  }

  DEVICE uint64 hash_after(const Instance& instance, const Memory& memory, int from, int to,
                           int given, int taken) const {
    uint64 change = key(instance, given) - key(instance, taken);
    return hash - mix(memory.content[from]) - mix(memory.content[to]) +
           mix(memory.content[from] - change) + mix(memory.content[to] + change);
  }

  DEVICE bool is_recent(const Memory& memory, uint64 solution) const {
    bool found = false;
    for (int age = 0; age < accessible; ++age) {
      found |= memory.recent[(steps - age) % larger(HISTORY, 1)] == solution;
    }
    return found;
  }

  // Equation 3. Values here are twice the paper's.
  DEVICE int64 penalty(const Instance& instance, const Memory& memory, int task) const {
    if (!FREQUENCY_MEMORY || task == NO_TASK || moves == 0) {
      return 0;
    }
    return int64(2 * double(instance.durations[task]) * memory.moves[task] / double(moves));
  }

  // Equation 2, with whole weights. A lane owns one task of the busier processor. Of a processor
  // with very many tasks, an even sample stands for all.
  template <typename MayGive, typename Surcharge>
  DEVICE static Exchange draw(SearchContext& context, int from, int to, MayGive may_give,
                              Surcharge surcharge, Stream& stream) {
    const Team& team = context.team;
    const Instance& instance = context.instance;
    const TaskLists& lists = context.walk.lists();
    int rows = smaller(lists.count[from], most_sampled);
    int columns = smaller(lists.count[to], most_sampled);
    int64 phase = stream.below(1 << 20);
    auto sampled = [&](int processor, int i, int size) {
      int count = lists.count[processor];
      return int(
          lists.tasks(processor)[size == count ? i : (int64(i) * count + phase % count) / size]);
    };
    auto exchange = [&](int row, int column) {
      int given = sampled(from, row, rows);
      int taken = column < columns ? sampled(to, column, columns) : NO_TASK;
      int64 extra = may_give(given) ? surcharge(given, taken) : FORBIDDEN;
      int64 change = instance.durations[given] - instance.duration(taken);
      int64 value = magnitude(lists.load[from] - lists.load[to] - 2 * change) + extra;
      return extra == FORBIDDEN ? Exchange{LARGEST_INT64, NO_TASK, NO_TASK}
                                : Exchange{value, given, taken};
    };
    int64 best = LARGEST_INT64;
    team.for_each(rows, [&](int row) {
      for (int column = 0; column <= columns; ++column) {
        best = smaller(best, exchange(row, column).value);
      }
    });
    best = team.least(best);
    context.count(rows * (columns + 1));
    if (best == LARGEST_INT64) {
      return Exchange{best, NO_TASK, NO_TASK};
    }
    auto weight = [&](int row, int column) {
      Exchange move = exchange(row, column);
      double excess = double(move.value - best) / (2 * double(instance.grain));
      return move.exists() ? int64(0x1p40 / (excess + 1)) : 0;
    };
    auto row_weight = [&](int row) {
      int64 total = 0;
      for (int column = 0; column <= columns; ++column) {
        total += weight(row, column);
      }
      return total;
    };
    int64 lot = stream.below(team.sum(rows, row_weight));
    int row = land(team, rows, row_weight, lot);
    return exchange(row,
                    land(team, columns + 1, [&](int column) { return weight(row, column); }, lot));
  }

  // The entry in whose share a lot falls. The lot then counts from there.
  template <typename Weight>
  DEVICE static int land(const Team& team, int count, Weight weight, int64& lot) {
    Ranked<int64> last{lot, 0};
    team.prefix_sum(count, weight, [&](int i, int64 before) {
      last = before <= lot ? Ranked<int64>{lot - before, -i} : last;
    });
    last = team.least(last);
    lot = last.value;
    return -last.index;
  }

  DEVICE void remember(const SearchContext& context, Memory& memory, int from, int to,
                       Exchange move) {
    const Instance& instance = context.instance;
    hash = hashes ? hash_after(instance, memory, from, to, move.given, move.taken) : 0;
    moves += 1 + (move.taken != NO_TASK);
    auto note = [&](int task, int old_home, int new_home) {
      if constexpr (hashes) {
        memory.content[old_home] -= key(instance, task);
        memory.content[new_home] += key(instance, task);
      } else {
        memory.moved_at[task] = uint32(steps);
      }
      if constexpr (FREQUENCY_MEMORY) {
        ++memory.moves[task];
      }
    };
    context.team.once([&] {
      note(move.given, from, to);
      if (move.taken != NO_TASK) {
        note(move.taken, to, from);
      }
    });
  }
};
