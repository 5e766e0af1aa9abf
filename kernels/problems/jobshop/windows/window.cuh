// One window of a schedule as a small shop, whose releases stand for all that lies outside it.
#pragma once
#include "problems/jobshop/windows/pass.cuh"

// The windows that one team has in a pass.
struct Stretch {
  int first;
  int count;

  DEVICE bool has(int window) const {
    return uint32(window - first) < uint32(count);
  }

  DEVICE int window(int direction, int position) const {
    return first + (direction == FORWARD ? position : count - 1 - position);
  }
};

// Its operations are numbered by their slots when it is cut out.
struct Window : Shop<WINDOW_SLOTS, WINDOW_MACHINES, uint16> {
  using Length = Time;

  static constexpr bool has_releases = true;

  Time release[2][capacity];
  int origin[capacity];       // Each operation's number in the whole shop.
  int first_slots[MACHINES];  // On each machine of the whole shop.
  int counts[MACHINES];
  int origin_machine[machine_capacity];

  // Returns false if it is empty, or too large because very many operations have the same times.
  DEVICE bool cut_out(const Team& team, const Instance& whole, Pass& pass, Stretch stretch,
                      int number, Solution& order) {
    team.for_each(whole.machines, [&](int i) {
      first_slots[i] = first_slot_from(whole, pass, i, number);
      counts[i] = first_slot_from(whole, pass, i, number + 1) - first_slots[i];
    });
    int used = team.sum(whole.machines, [&](int i) { return counts[i] > 0; });
    int size = team.sum(whole.machines, [&](int i) { return counts[i]; });
    if (used == 0 || used > machine_capacity || size + used + 1 > capacity) {
      return false;
    }
    lay_out(team, whole, used, size);
    team.for_each(machines, [&](int i) { fill_machine(whole, pass, stretch, i, order); });
    team.for_each(slots, [&](int slot) {
      if (is_operation(slot)) {
        link_job(whole, pass, stretch, number, slot);
      }
    });
    return true;
  }

  // Where one of its slots lies in the whole schedule.
  DEVICE int whole_slot(int slot) const {
    return first_slots[origin_machine[machine[slot]]] + slot - gap[machine[slot]] - 1;
  }

 private:
  // The machine's first slot that is in this window or a later one.
  DEVICE static int first_slot_from(const Instance& whole, const Pass& pass, int machine,
                                    int number) {
    int low = whole.gap[machine] + 1;
    for (int high = whole.gap[machine + 1]; low < high;) {
      int middle = (low + high) / 2;
      pass.window_at[middle] < number ? low = middle + 1 : high = middle;
    }
    return low;
  }

  // Only the machines that have work in it get a number.
  DEVICE void lay_out(const Team& team, const Instance& whole, int used, int size) {
    int longest = 0;
    auto slots_and_machine = [&](int i) {
      return counts[i] > 0 ? int64(counts[i] + 1) << 32 | 1 : 0;
    };
    team.prefix_sum(whole.machines, slots_and_machine, [&](int i, int64 before) {
      if (counts[i] > 0) {
        origin_machine[int(before)] = i;
        gap[int(before)] = before >> 32;
        longest = larger(longest, counts[i]);
      }
    });
    longest = -team.least(-longest);
    team.once([&] {
      slots = size + used + 1;
      machines = used;
      operations = size;
      longest_queue = longest;
      gap[used] = size + used;
    });
  }

  DEVICE void fill_machine(const Instance& whole, Pass& pass, Stretch stretch, int number,
                           Solution& order) {
    int first = first_slots[origin_machine[number]];
    int after = first + queue(number);
    auto beside = [&](int direction, int slot, Time gate) -> Time {
      return !whole.is_operation(slot) ? 0
             : stretch.has(pass.window_at[slot])
                 ? pass.reach[direction][pass.schedule.sequence[slot]]
                 : gate;
    };
    Time head = beside(FORWARD, first - 1, pass.machine_gate[first]);
    Time tail = beside(BACKWARD, after, pass.makespan - pass.machine_gate[after]);
    for (int slot = gap[number] + 1; slot < gap[number + 1]; ++slot) {
      origin[slot] = pass.schedule.sequence[first++];
      pass.local_number[origin[slot]] = order.sequence[slot] = slot;
      duration[slot] = whole.duration[origin[slot]];
      machine[slot] = number;
      release[FORWARD][slot] = head;
      release[BACKWARD][slot] = tail;
    }
    int unused = gap[number + 1];  // Slot 0 is never written, and stays as these do.
    machine[unused] = number + 1;
    order.sequence[unused] = NONE;
    duration[unused] = release[FORWARD][unused] = release[BACKWARD][unused] = 0;
    job_before[FORWARD][unused] = job_before[BACKWARD][unused] = NONE;
  }

  DEVICE void link_job(const Instance& whole, const Pass& pass, Stretch stretch, int number,
                       int slot) {
    for (int direction = 0; direction < 2; ++direction) {
      int other = whole.job_before[direction][origin[slot]];
      bool is_inside = other != NONE && pass.window_of[other] == number;
      job_before[direction][slot] = is_inside ? pass.local_number[other] : NONE;
      if (other != NONE && !is_inside) {
        Time gate = direction == FORWARD ? pass.job_gate[origin[slot]]
                                         : pass.makespan - pass.job_gate[other];
        Time ready = stretch.has(pass.window_of[other]) ? pass.reach[direction][other] : gate;
        release[direction][slot] = larger(release[direction][slot], ready);
      }
    }
  }
};
