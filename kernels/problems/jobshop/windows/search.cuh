// Tabu search on one window after another. A team owns a member's stretch of its island's schedule.
// The window's graph is in the workspace, so a move costs the same in a shop of any size.
#pragma once
#include "methods/local/candidate.cuh"
#include "problems/jobshop/neighborhoods.cuh"
#include "problems/jobshop/windows/starts.cuh"
#include "problems/jobshop/windows/window.cuh"

using WindowWalk = ShopWalk<Window>;

struct alignas(8) TabuList {
  uint16 until[WindowWalk::attributes];
};

// The few numbers that go from move to move.
struct Progress {
  int64 is_under_way;  // In this pass.
  int64 position;      // Of the open window in the stretch.
  int64 is_open;
  int64 is_stuck;
  int64 best;
  int64 acceptable;  // The makespan that the next order must not exceed, to be kept.
};

struct WindowSearcher {
  Progress progress;
  Window window;
  Window::Solution present;
  Window::Solution kept;
  TabuList tabu;
};

EXPORT_SIZE(WindowSearcher)

struct WindowWorkspace {
  WindowWalk walk;
  TabuList tabu;
};

struct WindowSettings {
  WindowSearcher* searchers;
  Tally* tallies;
  int64 moves;  // In each window.
  int64 shortest_tenure;
  int64 longest_tenure;
  double tolerance;  // As a time, at the start of the horizon.
};

// One team's view of its searcher, during one launch.
class StretchSearch {
 public:
  DEVICE StretchSearch(const Team& team, const Population& population, const Passes& passes,
                       const WindowSettings& settings, WindowWorkspace& workspace)
      : team(team),
        population(population),
        settings(settings),
        pass(passes.of_islands[team.index / population.size]),
        stretch{int(team.index % population.size * passes.windows_each), int(passes.windows_each)},
        searcher(settings.searchers[team.index]),
        window(searcher.window),
        walk(workspace.walk),
        tabu(workspace.tabu),
        progress(searcher.progress) {}

  DEVICE void advance(int64 begin, int64 end, double fraction) {
    if (progress.is_open) {
      walk.load(team, window, searcher.present);
      team.copy(tabu, searcher.tabu);
    }
    for (int64 step = begin; step < end;) {
      int position = step / settings.moves % stretch.count;
      if (!progress.is_under_way || position != progress.position) {
        go_to(position, settings.tolerance * (1 - fraction));
      }
      int64 first = step - step % settings.moves;
      int64 last = smaller(end, first + settings.moves);
      for (; step < last && !progress.is_stuck; ++step) {
        progress.is_stuck = !make_move(step, step - first);
      }
      step = last;
    }
    if (progress.is_open) {
      walk.save(team, searcher.present);
      team.copy(searcher.tabu, tabu);
    }
    int64 made = team.total(evaluations);
    team.once([&] {
      searcher.progress = progress;
      settings.tallies[team.index].evaluations += made;
    });
  }

  DEVICE void finish() {
    put_back();
    team.once([&] { searcher.progress = Progress{}; });
  }

 private:
  const Team& team;
  const Population& population;
  const WindowSettings& settings;
  Pass& pass;
  Stretch stretch;
  WindowSearcher& searcher;
  Window& window;
  WindowWalk& walk;
  TabuList& tabu;
  Progress progress;
  int64 evaluations = 0;

  DEVICE void put_back() {
    if (progress.is_open) {
      team.for_each(window.slots, [&](int slot) {
        if (int own = searcher.kept.sequence[slot]; own != NONE) {
          pass.schedule.sequence[window.whole_slot(slot)] = window.origin[own];
        }
      });
    }
  }

  // A window needs the reaches on both sides of it. Those behind it come from the last window. At
  // the start of a pass, all of the stretch's others are measured, from each end inwards.
  DEVICE void go_to(int position, Time tolerance) {
    put_back();
    int ahead = progress.is_under_way ? 0 : stretch.count - 1 - position;
    int behind = progress.is_under_way ? position - 1 : 0;
    for (int k = behind - ahead; k <= position; ++k) {
      int direction = k < behind ? 1 - pass.direction : pass.direction;
      int number = stretch.window(direction, k < behind ? k + ahead : k);
      progress.is_open =
          window.cut_out(team, *population.instance, pass, stretch, number, searcher.kept);
      if (progress.is_open) {
        walk.load(team, window, searcher.kept);
        team.for_each(window.slots, [&](int slot) {
          if (window.is_operation(slot)) {
            pass.reach[direction][window.origin[slot]] = walk.reach(direction, slot);
          }
        });
      }
    }
    team.for_each(WindowWalk::attributes, [&](int i) { tabu.until[i] = 0; });
    int64 makespan = progress.is_open ? walk.score().objective : 0;
    progress =
        Progress{true, position, progress.is_open, makespan == 0, makespan, makespan + tolerance};
  }

  // The best move that is not tabu or that beats the window's best, and failing that any move.
  DEVICE bool make_move(int64 step, int clock) {
    Random random = population.member_random(team.index, step, Purpose::move);
    walk.choose_moves(team, window, random);
    uint32 salt = random.word();
    auto is_tabu = [&](int attribute) { return tabu.until[attribute] > clock; };
    Candidate chosen;
    walk.for_each_move<true>(team, window, Subset{0, 1}, [&](Move move, Score score) {
      ++evaluations;
      if (score.objective <= chosen.rank) {
        bool is_allowed =
            score.objective < progress.best || !walk.any_created(window, move, is_tabu);
        chosen = smaller(chosen, Candidate(is_allowed ? score.objective : WORST_COST, move, salt));
      }
    });
    chosen = chosen.best_in(team);
    if (!chosen.exists()) {
      return false;
    }
    int until = clock + 1 + random.between(settings.shortest_tenure, settings.longest_tenure);
    team.once([&] {
      walk.for_each_destroyed(window, chosen.move, [&](int arc) { tabu.until[arc] = until; });
    });
    walk.apply(team, window, chosen.move);
    int64 makespan = walk.score().objective;
    progress.best = smaller(progress.best, makespan);
    if (makespan <= progress.acceptable) {
      progress.acceptable = makespan;
      walk.save(team, searcher.kept);
    }
    return true;
  }
};

KERNEL(search_windows, WindowWorkspace, Population population, Passes passes,
       WindowSettings settings, int64 begin, int64 end, double fraction) {
  for_each_team<WindowWorkspace>(grid, [&](const Team& team, WindowWorkspace& workspace) {
    StretchSearch(team, population, passes, settings, workspace).advance(begin, end, fraction);
  });
}

KERNEL(close_windows, WindowWorkspace, Population population, Passes passes,
       WindowSettings settings) {
  for_each_team<WindowWorkspace>(grid, [&](const Team& team, WindowWorkspace& workspace) {
    StretchSearch(team, population, passes, settings, workspace).finish();
  });
}
