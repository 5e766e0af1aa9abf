// Tree search on islands. A host thread owns an island, whose members are its elite schedules.
// An iteration ends at a fail, and a step is one node.
#pragma once
#include "problems/jobshop/tree/guided.cuh"
#include "problems/jobshop/tree/proof.cuh"

// While a proof goes on, the guided search gets one node for so many of the proof's.
constexpr int PROOF_NODES = 8;

struct Knowledge {
  int64 best;
  int64 bound;
  int64 share_bound;
};

struct Solver {
  int64 iteration;  // How many are finished.
  int64 credit;
  Guided guided;
#if PROVES
  Proof proof;
#endif
};

EXPORT_SIZE(Solver)

struct Solvers {
  Solver* states;
  Knowledge* knowledge;
  Tally* tallies;
  int64 islands;  // Of the whole run.
  GuidedSettings settings;
};

struct StartWorkspace {
  Breeder breeder;
  Graph graph;
};

// An island with a given start needs no dives.
KERNEL(start_solvers, StartWorkspace, Population population, Solvers solvers, int64 iteration) {
  for_each_team<StartWorkspace>(grid, [&](const Team& team, StartWorkspace& workspace) {
    Member* members = population.island(team.index);
    bool is_warm = false;
    for (int i = 0; i < population.size; ++i) {
      Member& member = members[i];
      is_warm |= member.arrived;
      if (!member.arrived) {
        int number = team.index * population.size + i;
        Random random = population.member_random(number, iteration, Purpose::start);
        workspace.breeder.randomize(team, *population.instance, random, member.solution);
      }
      workspace.graph.load(team, *population.instance, member.solution);
      member.describe(Score{workspace.graph.makespan, 0}, iteration);
      if (member.cost < population.records[team.index].cost) {
        population.set_record(team, member, 0);
      }
    }
    Solver& solver = solvers.states[team.index];
    solver.iteration = iteration;
    solver.guided.begin(population.island_random(team.index, iteration, Purpose::move).stream(),
                        is_warm ? 0 : solvers.settings.dives);
    solvers.knowledge[team.index].best = population.records[team.index].cost;
  });
}

// Visits at least one node, and says whether that ends the iteration.
DEVICE bool visit(Solver& solver, const TreeContext& context, const Solvers& solvers,
                  int64& nodes) {
  ++nodes;
#if PROVES
  // An island that has done its share must not hold up the others, so it works at their pace.
  bool is_working = solver.proof.is_working();
  solver.credit += is_working ? 1 : 2 * PROOF_NODES;
  for (; solver.credit >= PROOF_NODES && context.bound < context.best;
       solver.credit -= PROOF_NODES) {
    solver.guided.step(context, solvers.settings);
    ++nodes;
  }
  return !is_working || solver.proof.step(context, solvers.islands);
#else
  return solver.guided.step(context, solvers.settings);
#endif
}

// Works towards `end` iterations, for at most `steps` steps.
KERNEL(search_trees, TreeWorkspace, Population population, Solvers solvers, int64 end,
       int64 steps) {
  for_each_team<TreeWorkspace>(grid, [&](const Team& team, TreeWorkspace& workspace) {
    Solver& solver = solvers.states[team.index];
    Knowledge known = solvers.knowledge[team.index];
    int64 nodes = 0;
    for (int64 step = 0; step < steps && solver.iteration < end; ++step) {
      TreeContext context{team,       population,  *population.instance, workspace,
                          known.best, known.bound, solver.iteration + 1};
      solver.iteration += known.bound >= known.best || visit(solver, context, solvers, nodes);
    }
#if PROVES
    known.share_bound = solver.proof.share_bound;
#endif
    solvers.knowledge[team.index] = known;
    solvers.tallies[team.index].evaluations += nodes;
    solvers.tallies[team.index].busy = solver.iteration < end;
  });
}

// Ends a round by telling each island what the whole run knows.
KERNEL(share_knowledge, NoWorkspace, Population, Solvers solvers, int64 best, int64 bound) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Knowledge& known = solvers.knowledge[team.index];
    known.best = best;
    known.bound = bound;
#if PROVES
    Solver& solver = solvers.states[team.index];
    solver.proof.plan(best, bound, solver.iteration);
    known.share_bound = solver.proof.share_bound;
#endif
  });
}
