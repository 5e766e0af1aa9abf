// A large island is cut into sections, so that no team has to read all its members. In one launch
// a team owns a section and leaves a note. In the next, the island's team reads only the notes.
#pragma once
#include "methods/population.cuh"

// Some of an island's members, or all.
struct Section {
  int island;
  int number;
  int first;  // Within the island.
  int count;

  DEVICE static Section whole(int island, int size) {
    return Section{island, 0, 0, size};
  }

  // Like the team's own steps, these give and take members' numbers within the island.
  template <typename Body>
  DEVICE void for_each(const Team& team, Body body) const {
    team.for_each(count, [&](int i) { body(first + i); });
  }

  template <typename Function>
  DEVICE Ranked<Cost> arg_min(const Team& team, Function value) const {
    Ranked<Cost> best = team.arg_min(count, [&](int i) { return Cost(value(first + i)); });
    return {best.value, first + best.index};
  }
};

struct Note {
  Ranked<Cost> leader;  // The best member that `best_few` has yet to visit, or the index -1.
  uint64 flag;
  uint64 finding[6];  // Of a type that the two launches agree on.
};

EXPORT_SIZE(Note)

struct Sections {
  int64 count;  // Of each island. With one, there are no notes.
  int64 length;
  Note* notes;

  DEVICE Section at(int island, int number, int size) const {
    int first = number * length;
    return Section{island, number, first, smaller<int>(length, size - first)};
  }

  // In a launch with a team for each section.
  DEVICE Section own(const Team& team, int size) const {
    return at(team.index / int(count), team.index % int(count), size);
  }

  DEVICE Note& note(int island, int number) const {
    return notes[island * count + number];
  }

  template <typename Finding>
  DEVICE Finding& finding(int island, int number) const {
    static_assert(sizeof(Finding) <= sizeof(Note::finding), "the finding does not fit a note");
    return *reinterpret_cast<Finding*>(note(island, number).finding);
  }

  template <typename Finding>
  DEVICE void post(const Team& team, Section section, Finding found) const {
    team.once([&] { finding<Finding>(section.island, section.number) = found; });
  }

  // Neither the order of findings nor their repetition may matter to `Finding::with`.
  template <typename Finding>
  DEVICE Finding merged(const Team& team, int island) const {
    Finding all = finding<Finding>(island, 0);
    team.for_each(count, [&](int number) { all = all.with(finding<Finding>(island, number)); });
    return team.reduce(all, [](Finding a, Finding b) { return a.with(b); });
  }

  // Notes the section's least value(i) of those that come after `previous`.
  template <typename Function>
  DEVICE void note_leader(const Team& team, Section section, Function value,
                          Ranked<Cost> previous = {-LARGEST_INT64, -1}) const {
    Ranked<Cost> best{0, -1};
    section.for_each(team, [&](int i) {
      Ranked<Cost> entry{value(i), i};
      best = previous < entry ? best.or_less(entry) : best;
    });
    best = team.reduce(best, prefer);
    team.once([&] { note(section.island, section.number).leader = best; });
  }

  // As `Team::best_few`, for a team that owns an island whose leaders have been noted.
  template <typename Function, typename Visit>
  DEVICE void best_few(const Team& team, int size, int wanted, Function value, Visit visit) const {
    for (int rank = 0; rank < wanted; ++rank) {
      Ranked<Cost> best{0, -1};
      team.for_each(count,
                    [&](int number) { best = best.or_less(note(team.index, number).leader); });
      best = team.reduce(best, prefer);
      visit(rank, best.index);
      if (rank + 1 < wanted) {
        note_leader(team, at(team.index, best.index / int(length), size), value, best);
      }
    }
  }

 private:
  DEVICE static Ranked<Cost> prefer(Ranked<Cost> a, Ranked<Cost> b) {
    return a.or_less(b);
  }
};
