// Estimates of the makespan after a move (Balas & Vazacopoulos, 1998): the longest path through
// the reordered operations, taking all other heads and tails as unchanged.
//
// The moves at one edge of a critical block share most of that path, so a sweep from the edge into
// the block values each in constant time.
#pragma once
#include "problems/jobshop/graph.cuh"

// An operation with the longest paths that enter and leave it through its job.
struct Operation {
  int node;
  int before;  // In its job.
  int after;
  Time duration;
  Time entering;
  Time leaving;

  template <typename Instance>
  DEVICE Operation(const Instance& instance, const ShopGraph<Instance>& graph, int slot,
                   int direction)
      : node(graph.node_in(slot)),
        before(graph.job_before(instance, direction, node)),
        after(graph.job_before(instance, 1 - direction, node)),
        duration(graph.duration(instance, node)),
        entering(graph.released(instance, direction, node, graph.reach(direction, before))),
        leaving(graph.released(instance, 1 - direction, node, graph.reach(1 - direction, after))) {}
};

// Offers the moves that take the operation in slot `edge` up to `inward_reach` slots along
// `direction`, and those that bring one from two to `outward_reach` slots away in front of it.
// For the latter, the critical path must enter the edge through its job.
//
// A move is left out if it might make a cycle. That needs a path from the moved job's next
// operation to the last one passed, which a shorter tail rules out. The strict comparison keeps
// this sound for zero durations and for jobs that revisit a machine.
template <typename Instance, typename Visit>
DEVICE void sweep_from_edge(const Instance& instance, const ShopGraph<Instance>& graph, int edge,
                            int direction, int inward_reach, int outward_reach, Visit visit) {
  int stride = stride_of(direction);
  Operation first(instance, graph, edge, direction);
  Time entering = graph.reach(direction, graph.node_in(edge - stride));
  Time first_head = graph.reach(direction, first.node);
  Time first_tail = graph.reach(1 - direction, first.after) -
                    graph.duration(instance, first.after) - (first.after == NONE);
  Time tail = graph.reach(1 - direction, graph.node_in(edge + stride));
  // Of the operations passed so far, without the first: when they end, and the longest path that
  // leaves through one's job.
  Time end = entering;
  Time longest = 0;
  // Of the same with the first, but from its start.
  Time length = first.duration;
  Time longest_from_first = length + first.leaving;
  for (int distance = 1; distance <= inward_reach; ++distance) {
    int slot = edge + distance * stride;
    Operation inner(instance, graph, slot, direction);
    Time leaving = graph.reach(1 - direction, graph.node_in(slot + stride));
    end = larger(end, inner.entering) + inner.duration;
    longest = larger(longest, end + inner.leaving);
    if ((first.after != inner.node) & (first_tail < tail)) {
      Time first_end = larger(end, first.entering) + first.duration;
      visit(Move{edge, slot}, larger(longest, first_end + larger(first.leaving, leaving)));
    }
    if (distance > 1) {
      Time inner_head =
          graph.reach(direction, inner.before) - graph.duration(instance, inner.before);
      if ((distance <= outward_reach) & (inner.before != first.node) & (inner_head < first_head)) {
        Time inner_end = larger(entering, inner.entering) + inner.duration;
        Time rest = larger(length + leaving, longest_from_first);
        visit(Move{slot, edge},
              larger(larger(first.entering, inner_end) + rest, inner_end + inner.leaving));
      }
    }
    length += inner.duration;
    longest_from_first = larger(longest_from_first, length + inner.leaving);
    tail = leaving;
  }
}
