// Longest paths on a GPU, as a wavefront over machines.
//
// A lane owns one machine in one direction (several if they outnumber the lanes). In each round it
// settles the machine's next operation if the job's previous one is settled. A lane mostly waits
// for loads, so a node is a slot, and no step has to look up which operation is in it.
#pragma once
#include "problems/jobshop/instance.cuh"

template <typename Length, bool exist>
struct Releases {
  Length release[2];

  DEVICE Time released(int direction, Time ready) const {
    return larger<Time>(ready, release[direction]);
  }
};

template <typename Length>
struct Releases<Length, false> {
  DEVICE Time released(int, Time ready) const {
    return ready;
  }
};

template <typename Instance>
class LongestPaths {
 public:
  using Index = typename Instance::Index;
  using Solution = typename Instance::Solution;

  Solution solution;

  DEVICE void load(const Team& team, const Instance& instance, const Solution& source) {
    team.copy(solution, source);
    link(team, instance);
    team.once([&] { at(NEVER) = Node{{}, {UNSETTLED, UNSETTLED}, 0, {NEVER, NEVER}}; });
    propagate(team, instance, 0, 0);
  }

  DEVICE void apply(const Team& team, const Instance& instance, Move move) {
    Time first_head = reach(FORWARD, smaller(move.from, move.to));
    Time last_tail = reach(BACKWARD, larger(move.from, move.to));
    rotate(team, move);
    propagate(team, instance, first_head, last_tail);
  }

  DEVICE int node_in(int slot) const {
    return slot;
  }

  DEVICE int slot_of(int node) const {
    return node;
  }

  DEVICE Time reach(int direction, int node) const {
    return at(node).reach[direction];
  }

  DEVICE Time duration(const Instance&, int node) const {
    return at(node).duration;
  }

  DEVICE int job_before(const Instance&, int direction, int node) const {
    return at(node).job_before[direction];
  }

  DEVICE int operation_of(int node) const {
    return solution.sequence[node];
  }

  DEVICE Time released(const Instance&, int direction, int node, Time ready) const {
    return at(node).released(direction, ready);
  }

 private:
  using Length = typename Instance::Length;
  using Released = Releases<Length, Instance::has_releases>;

  static constexpr Length UNSETTLED = Length(-1);
  // The gaps between machines wait for this slot, so a front stops there without a test.
  static constexpr int NEVER = Instance::capacity;
  // Heads and tails advance side by side, unless that alone would give a lane two fronts.
  static constexpr bool IN_TURN =
      Instance::machine_capacity <= Team::lanes && 2 * Instance::machine_capacity > Team::lanes;
  static constexpr int FRONTS =
      IN_TURN ? 1 : (2 * Instance::machine_capacity + Team::lanes - 1) / Team::lanes;
  static constexpr int ROUNDS_A_VOTE = 4;

  struct Node : Released {
    Length reach[2];
    Length duration;
    Index job_before[2];
  };

  struct Front {
    Node* node;
    const Node* end;
    int awaited;  // The job's previous slot.
    Time ready;
  };

  Node nodes[Instance::capacity + 2];  // A front looks one slot ahead, even from slot 0.

  DEVICE Node& at(int slot) {
    return nodes[slot + 1];
  }

  DEVICE const Node& at(int slot) const {
    return nodes[slot + 1];
  }

  DEVICE void link(const Team& team, const Instance& instance) {
    // Until the backward links are made, their places hold each operation's slot.
    auto slot_of_operation = [&](int number) -> Index& { return at(number).job_before[BACKWARD]; };
    team.for_each(instance.slots, [&](int slot) {
      if (solution.sequence[slot] != NONE || slot == 0) {
        slot_of_operation(solution.sequence[slot]) = slot;
      }
    });
    team.for_each(instance.slots, [&](int slot) {
      int operation = solution.sequence[slot];
      int before = slot_of_operation(instance.job_before[FORWARD][operation]);
      at(slot).job_before[FORWARD] = operation == NONE ? NEVER : before;
      at(slot).duration = instance.duration[operation];
      for (int direction = 0; direction < 2; ++direction) {
        at(slot).reach[direction] = 0;
        if constexpr (Instance::has_releases) {
          at(slot).release[direction] = instance.release[direction][operation];
        }
      }
    });
    team.for_each(instance.slots, [&](int slot) {
      at(slot).job_before[BACKWARD] = solution.sequence[slot] == NONE ? NEVER : NONE;
    });
    team.for_each(instance.slots, [&](int slot) {
      if (int before = at(slot).job_before[FORWARD]; before != NONE && before != NEVER) {
        at(before).job_before[BACKWARD] = slot;
      }
    });
  }

  // A lane fills one slot between the move's ends, and tells the job's neighbours. The old reaches
  // stay where they were, and so still rise along the machine.
  DEVICE void rotate(const Team& team, Move move) {
    int stride = stride_of(move.direction());
    int span = (move.to - move.from) * stride;
    Node moved = at(move.from);
    int moved_operation = solution.sequence[move.from];
    for (int done = 0; done <= span; done += Team::lanes) {
      int distance = done + team.lane;
      int slot = move.from + distance * stride;
      Node node = distance < span ? at(slot + stride) : moved;
      int operation = distance < span ? solution.sequence[slot + stride] : moved_operation;
      team.barrier();
      if (distance <= span) {
        solution.sequence[slot] = operation;
        at(slot).duration = node.duration;
        if constexpr (Instance::has_releases) {
          static_cast<Released&>(at(slot)) = node;
        }
        for (int direction = 0; direction < 2; ++direction) {
          int other = node.job_before[direction];
          bool moves_too = uint32((other - move.from) * stride) <= uint32(span);
          int shifted = moves_too ? other - stride : other;
          at(slot).job_before[direction] = other == move.from ? move.to : shifted;
          if (!moves_too & (other != NONE)) {
            at(other).job_before[1 - direction] = slot;
          }
        }
      }
      team.barrier();
    }
  }

  // An operation that was reached sooner than these cannot follow a moved one, and keeps its value.
  DEVICE void propagate(const Team& team, const Instance& instance, Time head, Time tail) {
    if constexpr (IN_TURN) {
      advance(team, instance, FORWARD, team.lane, head);
      advance(team, instance, BACKWARD, team.lane, tail);
    } else {
      advance(team, instance, team.lane % 2, team.lane / 2, team.lane % 2 == FORWARD ? head : tail);
    }
  }

  DEVICE void advance(const Team& team, const Instance& instance, int direction, int machine,
                      Time threshold) {
    Front fronts[FRONTS];
    for (int own = 0; own < FRONTS; ++own) {
      fronts[own] = unsettle(instance, direction, machine + own * Team::lanes / 2, threshold);
    }
    team.barrier();
    // The count only keeps a damaged schedule, with a cycle, from hanging the device.
    bool is_busy = true;
    for (int left = Instance::capacity; is_busy & (left > 0); left -= ROUNDS_A_VOTE) {
      for (int round = 0; round < ROUNDS_A_VOTE; ++round) {
        settle_next(team, direction, fronts);
      }
      is_busy = false;
      for (const Front& front : fronts) {
        is_busy |= front.node != front.end;
      }
      is_busy = team.any(is_busy);
    }
  }

  // Reaches rise along a machine, so bisection finds how many are below the threshold.
  DEVICE Front unsettle(const Instance& instance, int direction, int machine, Time threshold) {
    int stride = stride_of(direction);
    int begin = instance.gap[smaller(machine + direction, instance.machines)];
    int end = instance.gap[smaller(machine + 1 - direction, instance.machines)];
    int count = larger((end - begin) * stride - 1, 0);
    int kept = 0;
    for (uint32 step = highest_power_of_two(instance.longest_queue); step > 0; step /= 2) {
      int tried = smaller<int>(kept + step, count);
      kept = reach(direction, begin + tried * stride) < threshold ? tried : kept;
    }
    Node* first = &at(end - (count - kept) * stride);
    for (int k = 0; k < count - kept; ++k) {
      first[k * stride].reach[direction] = UNSETTLED;
    }
    return Front{first, &at(end), int(first->job_before[direction]),
                 reach(direction, begin + kept * stride)};
  }

  DEVICE void settle_next(const Team& team, int direction, Front (&fronts)[FRONTS]) {
    int stride = stride_of(direction);
    Time job_ready[FRONTS];
    Time duration[FRONTS];
    int next_awaited[FRONTS];
    for (int own = 0; own < FRONTS; ++own) {
      job_ready[own] = reach(direction, fronts[own].awaited);
      duration[own] = fronts[own].node->duration;
      next_awaited[own] = fronts[own].node[stride].job_before[direction];
    }
    team.barrier();  // Every read of a round comes before every write.
    for (int own = 0; own < FRONTS; ++own) {
      Front& front = fronts[own];
      if (job_ready[own] != UNSETTLED) {
        front.ready =
            larger(front.ready, front.node->released(direction, job_ready[own])) + duration[own];
        front.node->reach[direction] = front.ready;
        front.node += stride;
        front.awaited = next_awaited[own];
      }
    }
    team.barrier();
  }
};
