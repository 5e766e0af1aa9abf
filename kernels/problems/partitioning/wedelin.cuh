// The strategy of Wedelin's heuristic (1995), for set partitioning.
//
// Each row in turn takes back its bids, and looks at the two least reduced costs among its columns.
// It then bids so that only the least is negative, and pushes the two apart by a margin. Without a
// margin this is coordinate ascent on the Lagrangian bound. The margin grows until every chosen
// column is chosen by all its rows. Lanes share a row's columns.
#pragma once
#include "core/elementary.cuh"
#include "methods/local/context.cuh"
#include "problems/partitioning/walk.cuh"

struct Strategy {
  static constexpr int pace = 1;

  struct Settings {
    double growth;
    double noise;
    double bias;
  };

  struct Bid {
    int on_others;
    int on_chosen;
    int chosen;  // A place.
  };

  struct alignas(8) Memory {
    int reduced_cost[CORE];  // Less the bids.
    Bid bids[GENES];
  };

  Shuffle order;
  double firmness;  // Wedelin's kappa.
  double growth;
  int core;
  int next;  // How many rows this sweep has passed.
  int64 sweeps;

  // The walk holds a packing, whose columns are favoured.
  DEVICE void begin(SearchContext& context, const Settings& settings, Memory& memory) {
    const Instance& instance = context.instance;
    const Solution& favored = context.walk.solution();
    auto place_of = [&](int row) {
      return favored.get(row) == UNCOVERED ? -1 : instance.place[favored.get(row) - 1];
    };
    Stream stream = context.random(context.step, Purpose::begin).stream();
    int last_place =
        -context.team.arg_min(instance.rows, [&](int row) { return -place_of(row); }).value;
    last_place = stream.below(2) ? last_place : 0;
    while (core + 1 < instance.cores &&
           (last_place >= instance.core_size[core] || stream.uniform() < 0.4)) {
      ++core;
    }
    growth = settings.growth * exponential(2 * stream.uniform() - 1);
    double noise = settings.noise * exponential(3 * stream.uniform() - 2);
    double favor = stream.uniform();
    int bonus = int(settings.bias * favor * favor * TICKS);
    context.team.for_each(instance.core_size[core], [&](int place) {
      double share = Stream{stream.peek(place)}.uniform() - 0.5;
      memory.reduced_cost[place] =
          instance.reduced_cost[place] + int(noise * share * instance.spread[place]);
    });
    context.team.for_each(instance.rows, [&](int row) {
      memory.bids[row] = Bid{0, 0, 0};
      if (instance.leads(favored, row) && place_of(row) >= 0) {
        int column = favored.get(row) - 1;
        int64 length = instance.first[column + 1] - instance.first[column];
        int total = smaller(bonus * length, instance.largest_bid);
        memory.reduced_cost[place_of(row)] -= place_of(row) < instance.core_size[core] ? total : 0;
      }
    });
  }

  // Every step visits about as many nonzeros as the smallest core has, so that no team idles.
  DEVICE bool step(SearchContext& context, const Settings&, Memory& memory) {
    const Instance& instance = context.instance;
    int rows = instance.kept_rows;
    if (next == 0) {
      Stream stream = context.random(context.step).stream();
      order = Shuffle::draw(rows, stream);
    }
    ++context.step;
    int64 margin = int64(256 * firmness / (1 - firmness));
    int last = smaller<int64>(
        rows, next + 1 + int64(rows) * instance.core_size[0] / instance.core_size[core]);
    for (; next < last; ++next) {
      bid(context, memory, order.position, margin);
      order.position += order.stride - (order.position + order.stride >= rows ? rows : 0);
    }
    if (next < rows) {
      return true;
    }
    next = 0;
    firmness += growth;
    auto is_disputed = [&](int row) { return agreed_gene(instance, memory, row) == UNCOVERED; };
    bool goes_on = firmness < most_firmness &&
                   context.team.find_first(instance.rows, is_disputed) < instance.rows;
    if (!goes_on || ++sweeps % 16 == 0) {
      context.team.for_each(instance.rows, [&](int row) {
        context.walk.shown.solution.set(row, agreed_gene(instance, memory, row));
      });
      context.walk.assess(context.team, instance);
    }
    return goes_on;
  }

 private:
  static constexpr int TICKS = 4096;  // In a typical reduced cost.
  static constexpr int least_margin = TICKS / 200;
  static constexpr int widest_gap = 100 * TICKS;
  static constexpr double most_firmness = 0.6;  // Beyond about a half, bids only swing wider.

  // Each is a reduced cost, above its place.
  struct LeastTwo {
    int64 first;
    int64 second;

    DEVICE LeastTwo with(int64 key) const {
      return LeastTwo{smaller(first, key), smaller(second, larger(first, key))};
    }
  };

  DEVICE void bid(SearchContext& context, Memory& memory, int row, int64 margin) const {
    const Instance& instance = context.instance;
    const int* places = instance.row_places + instance.row_first[row];
    int count = instance.row_end[core * instance.kept_rows + row] - instance.row_first[row];
    int* reduced_cost = memory.reduced_cost;
    Bid old = memory.bids[row];
    context.team.once([&] { reduced_cost[old.chosen] += old.on_chosen - old.on_others; });
    LeastTwo own{LARGEST_INT64, LARGEST_INT64};
    context.team.for_each(
        count, [&](int i) { own = own.with(reduced_cost[places[i]] * (1LL << 32) + places[i]); });
    LeastTwo least = context.team.reduce(
        own, [](LeastTwo a, LeastTwo b) { return a.with(b.first).with(b.second); });
    context.count(count);

    int64 gap = smaller<int64>((least.second >> 32) - (least.first >> 32), widest_gap);
    int64 middle = old.on_others + (least.first >> 32) + gap / 2;
    int64 push = gap * margin / 256 + least_margin;
    auto bounded = [&](int64 amount) {
      return int(smaller(larger(amount, -instance.largest_bid), instance.largest_bid));
    };
    Bid made{bounded(middle - push), bounded(middle + push), int(least.first & 0xffffffff)};
    int change = made.on_others - old.on_others;
    context.team.for_each(count, [&](int i) { reduced_cost[places[i]] -= change; });
    context.team.once([&] {
      reduced_cost[made.chosen] -= made.on_chosen - made.on_others;
      memory.bids[row] = made;
    });
  }

  // The gene of a row's chosen column, if all that column's rows have chosen it.
  DEVICE static int agreed_gene(const Instance& instance, const Memory& memory, int row) {
    auto choice = [&](int own) { return memory.bids[instance.stand_in[own]].chosen; };
    int place = choice(row);
    int column = instance.column_at[place];
    bool is_agreed = instance.all_rows(column, [&](int other) { return choice(other) == place; });
    return is_agreed ? column + 1 : UNCOVERED;
  }
};
