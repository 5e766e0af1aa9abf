// A large shop's first schedules. A team owns a member, and dispatches the shop again and again,
// forwards and backwards in turn, each time by the urgencies that the last schedule gives.
#pragma once
#include "methods/population.cuh"
#include "problems/jobshop/graph.cuh"
#include "problems/jobshop/windows/dispatcher.cuh"

struct Dispatching {
  Urgencies* urgencies;  // For each member.
  Tally* tallies;
  int64 rounds;
  int64 usual_duration;

  // Short jobs do best if no machine ever waits, and long ones if it waits for an urgent job. Each
  // member tries both, for half of the rounds.
  DEVICE DispatchRule rule(int member, int64 round, Random& random) const {
    bool waits = round > 0 && (2 * round > rounds) != (member % 2 == 1);
    return DispatchRule{int(round % 2), waits ? 8 : 1e100, Time(usual_duration / 16),
                        random.word()};
  }

  DEVICE void make_round(const Team& team, const Population& population, Dispatcher& dispatcher,
                         int64 round, int64 iteration) const {
    Member& member = population.members[team.index];
    Random random = population.member_random(team.index, round, Purpose::start);
    DispatchRule own = rule(team.index % population.size, round, random);
#if STAGED
    // Most work remaining starts all jobs at once, which leaves later stages idle. So the other
    // rounds begin from the plan. This one goes backwards, by the operations' ends.
    if (round == 1) {
      const Instance& instance = *population.instance;
      double scale = double(member.cost) / Instance::plan_span;
      team.for_each(instance.slots, [&](int operation) {
        urgencies[team.index].of[operation] = Time(scale * instance.plan[operation]);
      });
    }
#endif
    Time makespan = dispatcher.dispatch(team, *population.instance, own, urgencies[team.index]);
    if (makespan < member.cost) {
      team.copy(member.solution, dispatcher.schedule);
      team.once([&] { member.describe(Score{makespan, 0}, iteration); });
    }
    team.once([&] { tallies[team.index].evaluations += 1; });
  }
};

EXPORT_SIZE(Urgencies)

struct FirstWorkspace {
  Graph graph;
  Dispatcher dispatcher;
};

// Values a given start. The first round then goes by the most work remaining, which is blurred a
// little for all members but the run's first.
KERNEL(dispatch_first, FirstWorkspace, Population population, Dispatching dispatching,
       int64 iteration) {
  for_each_team<FirstWorkspace>(grid, [&](const Team& team, FirstWorkspace& workspace) {
    const Instance& instance = *population.instance;
    Member& member = population.members[team.index];
    bool is_given = member.arrived;
    if (is_given) {
      workspace.graph.load(team, instance, member.solution);
    }
    team.once([&] {
      member.describe(Score{is_given ? workspace.graph.makespan : WORST_COST, 0}, iteration);
    });
    Random random = population.member_random(team.index, 0, Purpose::begin);
    bool is_first = population.first_island == 0 && team.index == 0;
    uint64 blur = is_first ? 1 : dispatching.usual_duration + 1;
    Stream stream = random.stream();
    team.for_each(instance.slots, [&](int last) {
      if (instance.is_operation(last) && instance.job_before[BACKWARD][last] == NONE) {
        Time work = stream.peek(last) % blur;
        for (int slot = last; slot != NONE; slot = instance.job_before[FORWARD][slot]) {
          dispatching.urgencies[team.index].of[slot] = work += instance.duration[slot];
        }
      }
    });
    if (!is_given) {
      dispatching.make_round(team, population, workspace.dispatcher, 0, iteration);
    }
  });
}

KERNEL(dispatch_again, Dispatcher, Population population, Dispatching dispatching, int64 round) {
  for_each_team<Dispatcher>(grid, [&](const Team& team, Dispatcher& dispatcher) {
    dispatching.make_round(team, population, dispatcher, round, round);
  });
}
