// The strategy of tabu search on a knapsack's core: a few items whose reduced profits are near
// zero.
//
// A move exchanges a packed item for an unpacked one, and either may be none. Moves are ranked by
// profit less priced excess weight, in narrow integers, and a solution seen before is tabu. A move
// that may give a new best is checked exactly. A lane owns one move; a CPU's lane, sixteen.
#pragma once
#include "core/elementary.cuh"
#include "methods/local/context.cuh"
#include "problems/knapsack/load.cuh"

using Tick = TICK_TYPE;

struct Strategy {
  static constexpr int pace = 1;
  static constexpr int width = Team::lanes == 1 ? 16 : 1;
  static constexpr int slots = (CORE + 2 + 2 * 15) / 16 * 16;  // A lane may read past the last.
  static constexpr int seen_bits = 1 << 15;

  using Settings = NoSettings;

  // The core's packed items come first, and then the others. NO_ITEM is at each end.
  struct Memory {
    Load load;
    Tick weight[ROWS][slots];
    Tick profit[slots];
    Tick slack[ROWS];
    Tick heaviest[ROWS];
    double scale[ROWS];  // Ticks for each count of weight.
    int item[slots];
    uint32 seen[seen_bits / 32];
    int distances[4 * CORE];  // Only for choosing the core.
  };

  double profit_scale;
  int64 best_profit;
  int packed;  // Slots.
  int used;
  uint32 hash;
  uint32 salt;

  DEVICE void begin(SearchContext& context, const Settings&, Memory& memory) {
    Stream stream = context.random(context.step, Purpose::begin).stream();
    salt = uint32(stream.word());
    context.team.copy(memory.load.solution, context.walk.solution());
    memory.load.weigh(context.team, context.instance);
    best_profit = memory.load.profit;
    choose_core(context, memory, Stream{stream.word()});
    fill_tables(context, memory, least_severity * exponential(stream.uniform()));
    context.team.for_each(seen_bits / 32, [&](int i) { memory.seen[i] = i == 0; });
  }

  DEVICE bool step(SearchContext& context, const Settings&, Memory& memory) {
    const Team& team = context.team;
    const Instance& instance = context.instance;
    ++context.step;
    // Slack beyond any item's weight changes every move's value alike.
    team.for_each(instance.constraints, [&](int row) {
      double heaviest = memory.heaviest[row];
      double slack = memory.load.slack[row] * memory.scale[row];
      memory.slack[row] = Tick(smaller(larger(slack, -heaviest), heaviest));
    });
    Choice choice = choose(context, memory);
    context.count(packed * (used - packed));
    if (choice.value == LARGEST_INT64) {
      return false;
    }
    int out = choice.move / slots;
    int in = choice.move % slots;
    int dropped = memory.item[out];
    int added = memory.item[in];
    hash ^= key(dropped) ^ key(added);
    memory.load.exchange(team, instance, dropped, added);
    if (choice.value < record_values) {
      best_profit = memory.load.profit;
      memory.load.show(team, instance, NO_ITEM, NO_ITEM, context.walk);
    }
    out = dropped == NO_ITEM ? packed++ : out;
    in = added == NO_ITEM ? --packed : in;
    team.for_each(instance.constraints, [&](int row) { swap(memory.weight[row], out, in); });
    team.once([&] {
      swap(memory.profit, out, in);
      swap(memory.item, out, in);
      memory.seen[hash / 32] |= 1u << hash % 32;
    });
    return true;
  }

 private:
  static constexpr double least_severity = 1.5;  // The cost of excess weight over its price.
  static constexpr int most_ticks = sizeof(Tick) == 2 ? 32000 : 2000000000;
  static constexpr int64 record_values = -(1LL << 40);  // A move to a new best ranks below this.

  struct Choice {
    int64 value;
    int64 move;

    DEVICE bool operator<(const Choice& other) const {
      return value < other.value || (value == other.value && move < other.move);
    }
  };

  template <typename T>
  DEVICE static void swap(T* array, int i, int j) {
    T kept = array[i];
    array[i] = array[j];
    array[j] = kept;
  }

  DEVICE uint32 key(int item) const {
    return item == NO_ITEM ? 0 : 1 + scramble(item ^ salt) % (seen_bits - 1);
  }

  // By the size of the reduced profit under noise. An item on which the solution and the LP
  // disagree counts as nearer, and a few are taken blindly, so that any item can change.
  DEVICE void choose_core(SearchContext& context, Memory& memory, Stream noise) {
    const Instance& instance = context.instance;
    const Solution& solution = memory.load.solution;
    int candidates = smaller<int64>(instance.usable, 4 * CORE);
    int far = candidates * 3 / 4;
    // The last quarter of the candidates is spread over all the remaining items.
    auto item_at = [&](int i) {
      int64 run = (instance.usable - far) / (candidates - far);
      return instance.by_doubt[i < far ? i : far + (i - far) * run + noise.peek(2 * i) % run];
    };
    auto distance = [&](int i) {
      uint64 lot = noise.peek(2 * i + 1);
      double reduced = instance.reduced_profit[item_at(i)];
      double size = magnitude(reduced) + 1e-3 * instance.profit(item_at(i));
      double nearness = (reduced > 0) == solution.get(item_at(i)) ? 1 : 0.3;
      return lot % 128 == 0 ? 0 : order_of(size * nearness * (600 + (lot >> 32) % 1024));
    };
    context.team.for_each(slots, [&](int slot) { memory.item[slot] = NO_ITEM; });
    used = smaller(candidates, CORE) + 2;
    packed = 1;
    int unpacked = used - 1;
    context.team.for_each(candidates, [&](int i) { memory.distances[i] = distance(i) >> 32; });
    context.team.best_few(
        candidates, CORE, [&](int i) { return memory.distances[i]; },
        [&](int, int i) {
          int slot = solution.get(item_at(i)) ? packed++ : --unpacked;
          context.team.once([&] { memory.item[slot] = item_at(i); });
        });
  }

  // Ticks are as fine as they can be without a move's value overflowing.
  DEVICE void fill_tables(SearchContext& context, Memory& memory, double severity) {
    const Instance& instance = context.instance;
    auto heaviest = [&](int row) {
      int64 most = 0;
      for (int slot = 0; slot < used; ++slot) {
        most = larger(most, instance.weight(row, memory.item[slot]));
      }
      return severity * instance.price[row] * most;
    };
    auto loss = [&](int slot) { return -instance.profit(memory.item[slot]); };
    double excess = 2 * context.team.sum_doubles(instance.constraints, heaviest);
    profit_scale = most_ticks / (1 + excess - context.team.arg_min(used, loss).value);
    context.team.for_each(instance.constraints, [&](int row) {
      memory.scale[row] = profit_scale * severity * instance.price[row];
      memory.heaviest[row] = Tick(profit_scale * heaviest(row) + 1);
    });
    context.team.for_each(slots, [&](int slot) {
      memory.profit[slot] = Tick(instance.profit(memory.item[slot]) * profit_scale);
      for (int row = 0; row < instance.constraints; ++row) {
        memory.weight[row][slot] =
            Tick(instance.weight(row, memory.item[slot]) * memory.scale[row]);
      }
    });
  }

  DEVICE Choice choose(const SearchContext& context, const Memory& memory) const {
    const Instance& instance = context.instance;
    int rows = instance.constraints;
    // Rounding must not hide a new best, so both tests leave some room.
    Tick most_excess = 2 * rows;
    double needed = (best_profit - memory.load.profit) * profit_scale - 2;
    Tick least_gain = Tick(smaller<double>(larger<double>(needed, -most_ticks), most_ticks));
    Choice best{LARGEST_INT64, 0};
    Tick worst_wanted = most_ticks + 700;
    int blocks = (used - packed + width - 1) / width;
    context.team.for_each(packed * blocks, [&](int index) {
      int out = index % packed;
      int first = packed + index / packed * width;
      Tick excess[width] = {};
      for (int row = 0; row < rows; ++row) {
        Tick room = memory.slack[row] + memory.weight[row][out];
        const Tick* weights = memory.weight[row] + first;
        VECTOR_LOOP
        for (int i = 0; i < width; ++i) {
          excess[i] += larger<Tick>(weights[i] - room, 0);
        }
      }
      auto gain = [&](int i) { return Tick(memory.profit[first + i] - memory.profit[out]); };
      auto value = [&](int i) { return Tick(excess[i] - gain(i)); };
      auto may_lead = [&](int i) { return (excess[i] <= most_excess) & (gain(i) >= least_gain); };
      Tick any = 0;
      VECTOR_LOOP
      for (int i = 0; i < width; ++i) {
        any |= Tick(value(i) <= worst_wanted) | Tick(may_lead(i));
      }
      for (int i = 0; any && i < smaller(width, used - first); ++i) {
        if (value(i) <= worst_wanted || may_lead(i)) {
          best = smaller(best, consider(instance, memory, out, first + i, value(i), may_lead(i)));
          worst_wanted = Tick(larger<int64>(smaller<int64>(best.value, worst_wanted), -most_ticks));
        }
      }
    });
    return context.team.least(best);
  }

  DEVICE Choice consider(const Instance& instance, const Memory& memory, int out, int in,
                         Tick value, bool may_lead) const {
    int dropped = memory.item[out];
    int added = memory.item[in];
    int64 move = out * slots + in;
    if (may_lead) {
      int64 profit = memory.load.profit + instance.profit(added) - instance.profit(dropped);
      if (profit > best_profit && memory.load.fits(instance, dropped, added)) {
        return Choice{record_values - profit, move};
      }
    }
    uint32 after = hash ^ key(dropped) ^ key(added);
    bool is_tabu = memory.seen[after / 32] >> after % 32 & 1;
    return Choice{is_tabu ? LARGEST_INT64 : value, move};
  }
};
