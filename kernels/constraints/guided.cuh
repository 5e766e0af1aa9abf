// Solution-guided multi-point constructive search (Beck, 2007): short tree searches, most of which
// try first the orders that one of the island's members has.
#pragma once
#include "constraints/site.cuh"
#include "constraints/texture.cuh"

// In the order of the names in `sgmpcs.py`.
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
  bool step(const Site& site, const GuidedSettings& settings) {
    const Instance& instance = site.instance;
    if (!is_open) {
      open(site, settings);
    }
    ceiling = is_diving() || settings.has_local_bound ? ceiling : smaller(ceiling, site.best - 1);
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
      site.read_leaf(tree, found);
      has_found = true;
      ceiling = found.cost - 1;
      if (is_diving()) {
        close(site, settings);
        return true;
      }
    }
    if (tree.is_consistent) {
      return false;
    }
    if (!tree.can_backtrack() && !was_cut) {
      site.bound = larger<int64>(site.bound, tree.store.horizon + 1);
      fails_left = 1;
    }
    needs_root = !tree.can_backtrack();
    discrepancies += needs_root;
    if (--fails_left == 0) {
      close(site, settings);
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

  void open(const Site& site, const GuidedSettings& settings) {
    const Instance& instance = site.instance;
    is_open = needs_root = true;
    has_found = false;
    discrepancies = 0;
    best_before = site.best;
    fails_left = is_diving() || settings.limits == Limits::none ? LARGEST_INT64
                 : settings.limits == Limits::luby              ? luby(searches - dives + 1)
                                                                : 32 * (barren + 1);
    bool is_guided = !is_diving() && stream.uniform() >= settings.unguided;
    guide = is_guided ? stream.below(site.population.size) : UNGUIDED;
    const Member& reference = site.elites()[is_guided ? guide : site.worst()];
    find_slots(site.team, instance, reference.solution, guide_slot);
    auto duration = [&](int slot) { return instance.duration[slot]; };
    ceiling = is_diving() ? site.team.sum(instance.slots, duration) : reference.cost - 1;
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

  void close(const Site& site, const GuidedSettings& settings) {
    Member* elites = site.elites();
    int size = site.population.size;
    if (is_diving() && searches < size) {  // The members were random until now.
      elites[searches] = found;
    } else if (has_found && guide != UNGUIDED && settings.diversity != Diversity::low) {
      site.offer(found, guide);
    } else if (has_found && settings.diversity != Diversity::high) {
      site.offer(found, site.worst());
    } else if (has_found && found.cost < elites[site.worst()].cost) {
      Ruler& ruler = site.bench.ruler;
      ruler.measure_from(site.team, site.instance, found.solution);
      auto distance = [&](int i) {
        return ruler.distance(site.team, site.instance, elites[i].solution);
      };
      elites[site.team.arg_min(size, distance).index] = found;
    }
    barren = is_diving() || (has_found && found.cost < best_before) ? 0 : barren + 1;
    ++searches;
    is_open = false;
  }
};
