// The job shop's neighbourhoods, as a local search sees them.
//
//   N1  swaps any two adjacent operations on a critical path (van Laarhoven, Aarts & Lenstra).
//   N5  swaps the two at either edge of a block, on one critical path (Nowicki & Smutnicki).
//   N7  moves an edge into its block, or an inner operation to an edge (Zhang, Li, Guan & Rao).
//
// With estimates a lane owns one edge of one block. Exact values need the whole team for each move.
#pragma once
#include "core/random.cuh"
#include "problems/jobshop/estimates.cuh"

enum class Neighborhood { n1, n5, n7 };

template <typename Instance>
class ShopWalk {
 public:
  using Index = typename Instance::Index;
  using Solution = typename Instance::Solution;

  using Saved = Solution;  // All else is quickly worked out again.

  // Enough that every arc of a 10 x 10 shop has its own entry. In larger shops arcs share.
  static constexpr int attributes = Instance::capacity < 512 ? 1536 : 3 * Instance::capacity;

  DEVICE void load(const Team& team, const Instance& instance, const Solution& source) {
    graph.load(team, instance, source);
  }

  DEVICE void restore(const Team& team, const Instance& instance, const Saved& saved) {
    load(team, instance, saved);
  }

  DEVICE void save(const Team& team, Saved& saved) const {
    team.copy(saved, graph.solution);
  }

  DEVICE const Solution& solution() const {
    return graph.solution;
  }

  DEVICE Score score() const {
    return Score{graph.makespan, 0};
  }

  // The longest path from the start (or the end) through the operation in a slot.
  DEVICE Time reach(int direction, int slot) const {
    return graph.reach(direction, graph.node_in(slot));
  }

  // Whole numbers gather no rounding error.
  DEVICE void remove_drift(const Team&, const Instance&) {}

  DEVICE void apply(const Team& team, const Instance& instance, Move move) {
    graph.apply(team, instance, move);
  }

  // Settles which moves `for_each_move` offers.
  DEVICE void choose_moves(const Team& team, const Instance& instance, Random& random) {
    if constexpr (neighborhood != Neighborhood::n1) {
      trace_critical_path(team, instance, random.word());
    }
  }

  // Calls visit(move, score) once for each move of a subset, on some lane. The score means nothing
  // unless `valued`.
  template <bool valued, typename Visit, typename Passes = NeverPasses>
  DEVICE void for_each_move(const Team& team, const Instance& instance, Subset subset, Visit visit,
                            Passes = {}) {
    int groups =
        neighborhood == Neighborhood::n1 ? instance.slots - 1 : groups_per_block * block_count;
    auto is_wanted = [&](Move move) {
      return !SUBSETS || move.from % subset.count == subset.index;
    };
    if constexpr (!EXACT_MOVES || !valued) {
      team.for_each(groups, [&](int group) {
        estimate_group(instance, group, [&](Move move, Time estimate) {
          if (is_wanted(move)) {
            visit(move, Score{estimate, 0});
          }
        });
      });
    } else {
      for (int group = 0; group < groups; ++group) {
        estimate_group(instance, group, [&](Move move, Time estimate) {
          if (is_wanted(move)) {
            Time makespan = exact_makespan(team, instance, move, estimate);
            team.once([&] { visit(move, Score{makespan, 0}); });
          }
        });
      }
    }
  }

  // Whether test(attribute) holds for any arc that the move would create.
  template <typename Test>
  DEVICE bool any_created(const Instance& instance, Move move, Test test) const {
    int stride = stride_of(move.direction());
    Arcs arcs(instance, graph.operation_in(move.from), 1 - move.direction());
    bool found = false;
    for (int slot = move.to; slot != move.from && !found; slot -= stride) {
      found = test(arcs.with(graph.operation_in(slot)));
    }
    return found;
  }

  // Calls visit(attribute) for each arc that the move would destroy.
  template <typename Visit>
  DEVICE void for_each_destroyed(const Instance& instance, Move move, Visit visit) const {
    int stride = stride_of(move.direction());
    Arcs arcs(instance, graph.operation_in(move.from), move.direction());
    for (int slot = move.to; slot != move.from; slot -= stride) {
      visit(arcs.with(graph.operation_in(slot)));
    }
  }

 private:
  static constexpr Neighborhood neighborhood = Neighborhood::NEIGHBORHOOD;
  // A lone lane takes both edges of a block, so that the compiler knows each direction.
  static constexpr int groups_per_block = Team::lanes == 1 ? 1 : 2;

  // Two or more operations in a row on one machine and on the critical path.
  struct alignas(2 * sizeof(Index)) Block {
    Index first;
    Index last;
  };

  ShopGraph<Instance> graph;
  Block blocks[Instance::capacity / 2 + 1];
  int block_count;

  // Numbers the arcs from one operation to the others of its machine, reading in a direction.
  class Arcs {
   public:
    DEVICE Arcs(const Instance& instance, uint32 operation, int direction)
        : own(direction == FORWARD ? operation * instance.longest_queue : operation),
          factor(direction == FORWARD ? 1 : instance.longest_queue) {}

    DEVICE int with(uint32 other) const {
      return (own + other * factor) % attributes;
    }

   private:
    uint32 own;
    uint32 factor;
  };

  // Follows one critical path back from its end, forking at random.
  DEVICE void trace_critical_path(const Team& team, const Instance& instance, uint32 salt) {
    int count = 0;
    int last = graph.critical_end(team, instance, salt);
    // Each lane asks whether one slot begins the block, and where the path would go from there. A
    // machine's first operation begins a block, so what lies before it does not matter.
    for (int reached = last; reached != NONE;) {
      int slot = Team::lanes == 1 ? reached : larger(reached - team.lane, 1);
      int before = graph.job_before(instance, FORWARD, graph.node_in(slot));
      Time by_machine = graph.reach(FORWARD, graph.node_in(slot - 1));
      bool prefers_job = salt >> slot % 32 & 1;
      Time before_end = graph.reach(FORWARD, before);
      Time by_job = graph.released(instance, FORWARD, graph.node_in(slot), before_end);
      int finder = team.first((by_machine == 0) | (by_job > by_machine - prefers_job));
      if (finder == Team::lanes) {
        reached -= Team::lanes;
        continue;
      }
      int first = reached - finder;
      reached = team.from_lane(
          before_end == 0 || before_end < by_job ? NONE : graph.slot_of(before), finder);
      if (team.lane == 0) {  // The barriers of `first` and of `once` below enclose this.
        blocks[count] = Block{Index(first), Index(last)};
      }
      count += first < last;
      last = reached;
    }
    team.once([&] { block_count = count; });
  }

  template <typename Visit>
  DEVICE void estimate_group(const Instance& instance, int group, Visit visit) const {
    if constexpr (neighborhood == Neighborhood::n1) {
      Time through = graph.reach(FORWARD, graph.node_in(group)) +
                     graph.reach(BACKWARD, graph.node_in(group + 1));
      if (through == graph.makespan && graph.operation_in(group) != NONE &&
          graph.operation_in(group + 1) != NONE) {
        sweep_from_edge(instance, graph, group, FORWARD, 1, 0, visit);
      }
    } else if constexpr (groups_per_block == 2) {
      estimate_edge(instance, blocks[group / 2], group % 2, visit);
    } else {
      estimate_edge(instance, blocks[group], FORWARD, visit);
      estimate_edge(instance, blocks[group], BACKWARD, visit);
    }
  }

  // Reordering the edge at which the path begins or ends cannot shorten it.
  DEVICE bool is_path_end(const Instance& instance, int edge, int inward) const {
    return graph.starts_at_once(instance, inward, graph.node_in(edge));
  }

  template <typename Visit>
  DEVICE void estimate_edge(const Instance& instance, Block block, int inward, Visit visit) const {
    int edge = inward == FORWARD ? block.first : block.last;
    int far_edge = inward == FORWARD ? block.last : block.first;
    int others = block.last - block.first;
    if (is_path_end(instance, edge, inward)) {
      return;
    }
    // A move from one edge to the other belongs to both, and is offered once.
    bool far_edge_moves = !is_path_end(instance, far_edge, 1 - inward);
    if (others == 1 && far_edge_moves && inward == BACKWARD) {
      return;
    }
    if constexpr (neighborhood == Neighborhood::n5) {
      sweep_from_edge(instance, graph, edge, inward, 1, 0, visit);
    } else {
      sweep_from_edge(instance, graph, edge, inward, others, others - far_edge_moves, visit);
    }
  }

  DEVICE Time exact_makespan(const Team& team, const Instance& instance, Move move, Time estimate) {
    // A swap's estimate is the longest path through the pair, and no other path grows (Taillard).
    bool is_swap = move.to - move.from == stride_of(move.direction());
    if (is_swap && estimate >= graph.makespan) {
      return estimate;
    }
    graph.apply(team, instance, move);
    Time makespan = graph.makespan;
    graph.apply(team, instance, Move{move.to, move.from});
    return makespan;
  }
};
