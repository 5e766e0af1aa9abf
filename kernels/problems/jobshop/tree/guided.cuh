// Solution-guided multi-point constructive search (Beck, 2007): short tree searches, most of which
// try first the orders that one of the island's members has.
#pragma once
#include "problems/jobshop/tree/context.cuh"
#include "problems/jobshop/tree/texture.cuh"

enum class Limits : int64 { luby, polynomial, none };
enum class Diversity : int64 { low, medium, high };

struct GuidedSettings {
  double unguided;
  double randomness;
  Limits limits;
  Diversity diversity;
  int64 uses_discrepancies;
  int64 has_local_bound;
  int64 dives;
};

class Guided {
 public:
  DEVICE void begin(Stream own, int64 wanted_dives) {
    stream = own;
    dives = wanted_dives;
  }

  // Visits one node, and says whether it was a fail or ended a dive.
  bool step(const TreeContext& context, const GuidedSettings& settings) {
    const Instance& instance = context.instance;
    if (!is_open) {
      open(context, settings);
    }
    ceiling =
        is_diving() || settings.has_local_bound ? ceiling : smaller(ceiling, context.best - 1);
    if (needs_root) {
      tree.restart(instance, ceiling, discrepancies);
      needs_root = was_cut = false;
    } else if (!tree.is_consistent) {
      tree.backtrack(instance);
    } else if (ceiling < tree.store.horizon) {
      tree.tighten(instance, ceiling);
    } else if (Pair pair = texture.choose(instance, tree, settings.randomness, stream);
               pair.exists()) {
      branch(instance, pair, settings.uses_discrepancies && !is_diving());
    } else {
      context.read_leaf(tree, found);
      has_found = true;
      ceiling = found.cost - 1;
      if (is_diving()) {
        close(context, settings);
        return true;
      }
    }
    if (tree.is_consistent) {
      return false;
    }
    if (!tree.can_backtrack() && !was_cut) {
      context.bound = larger<int64>(context.bound, tree.store.horizon + 1);
      fails_left = 1;
    }
    needs_root = !tree.can_backtrack();
    discrepancies += needs_root;
    if (--fails_left == 0) {
      close(context, settings);
    }
    return true;
  }

 private:
  static constexpr int UNGUIDED = -1;

  Tree tree;
  Texture texture;
  Member found;  // The best of this search.
  Index guide_slot[SLOTS];
  Stream stream;
  int64 dives;
  int64 searches;  // That have ended, dives among them.
  int64 barren;    // Searches since one found a new best.
  int64 best_before;
  int64 fails_left;
  int64 ceiling;
  int guide;
  int discrepancies;  // That this pass of a limited-discrepancy search may make.
  bool is_open;
  bool needs_root;
  bool was_cut;  // Whether this pass has left any child out.
  bool has_found;

  DEVICE bool is_diving() const {
    return searches < dives;
  }

  // 1, 1, 2, 1, 1, 2, 4, ... from a count of 1 (Luby, Sinclair & Zuckerman).
  DEVICE static int64 luby(int64 count) {
    while ((count & (count + 1)) != 0) {
      count -= (1LL << (63 - __builtin_clzll(count))) - 1;
    }
    return (count + 1) / 2;
  }

  void open(const TreeContext& context, const GuidedSettings& settings) {
    const Instance& instance = context.instance;
    is_open = needs_root = true;
    has_found = false;
    discrepancies = 0;
    best_before = context.best;
    fails_left = is_diving() || settings.limits == Limits::none ? LARGEST_INT64
                 : settings.limits == Limits::luby              ? luby(searches - dives + 1)
                                                                : 32 * (barren + 1);
    bool is_guided = !is_diving() && stream.uniform() >= settings.unguided;
    guide = is_guided ? stream.below(context.population.size) : UNGUIDED;
    const Member& reference = context.elites()[is_guided ? guide : context.worst()];
    find_slots(context.team, instance, reference.solution, guide_slot);
    auto duration = [&](int slot) { return instance.duration[slot]; };
    ceiling = is_diving() ? context.team.sum(instance.slots, duration) : reference.cost - 1;
  }

  // Harvey & Ginsberg's search spends its discrepancies near the root first.
  DEVICE void branch(const Instance& instance, Pair pair, bool is_limited) {
    if (guide != UNGUIDED && guide_slot[pair.first] > guide_slot[pair.second]) {
      pair = pair.reversed();
    }
    if (!is_limited) {
      tree.branch(instance, pair, 0, 0);
    } else if (tree.label > 0) {
      tree.branch(instance, pair.reversed(), tree.label - 1, tree.label);
    } else {
      was_cut = true;
      tree.branch(instance, pair, 0, Tree::NO_ALTERNATIVE);
    }
  }

  void close(const TreeContext& context, const GuidedSettings& settings) {
    Member* elites = context.elites();
    int size = context.population.size;
    if (is_diving() && searches < size) {  // The members were random until now.
      elites[searches] = found;
    } else if (has_found && guide != UNGUIDED && settings.diversity != Diversity::low) {
      context.offer(found, guide);
    } else if (has_found && settings.diversity != Diversity::high) {
      context.offer(found, context.worst());
    } else if (has_found && found.cost < elites[context.worst()].cost) {
      DistanceMetric& metric = context.workspace.metric;
      metric.measure_from(context.team, context.instance, found.solution);
      auto distance = [&](int i) {
        return metric.distance(context.team, context.instance, elites[i].solution);
      };
      elites[context.team.arg_min(size, distance).index] = found;
    }
    barren = is_diving() || (has_found && found.cost < best_before) ? 0 : barren + 1;
    ++searches;
    is_open = false;
  }
};
