#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/io/scenario/elapsed.hpp>
#include <stochata/io/scenario/intervention_timing.hpp>
#include <stochata/io/scenario/sections.hpp>

namespace stochata {
namespace {

class InterventionReader {
 public:
  InterventionReader(const Experiment& experiment, PopulationPlan& population, ParameterBook& parameters,
                     Remarks& remarks)
      : experiment_(experiment), population_(population), parameters_(parameters), remarks_(remarks) {
    for (const Flow& flow : flows_of(experiment)) flow_names_.try_emplace(flow.name);
  }

  Intervention read(const Node& table) {
    table.allow({"name", "at", "until", "duration", "when", "release", "repeat", "set", "weights", "move", "every",
                 "on", "delay"});
    if (const Node* name = table.find("name")) name->text();
    if (const Node* move = table.find("move"); !table.find("on")) {
      for (const Node* key :
           {table.find("delay"), move && move->is(Node::Type::table) ? move->find("contacts") : nullptr}) {
        if (key) key->fail(R"(is for tracing, which needs the transition that it follows; add on = "NAME")");
      }
    }
    Intervention intervention = read_timing(table);
    if (table.find("on")) {
      intervention.tracing = read_tracing(table, experiment_.automaton, population_, parameters_, flow_names_);
      return intervention;
    }
    if (const Node* set = table.find("set")) {
      for (const Node& entry : set->entries()) intervention.set.push_back(parameters_.setting(entry));
    }
    if (const Node* weights = table.find("weights")) {
      for (const Node& entry : weights->entries()) intervention.set.push_back(read_weight(entry));
    }
    if (const Node* move = table.find("move")) intervention.move = read_move(*move, table);
    if (!table.find("set") && !table.find("weights") && !intervention.move)
      table.fail("does nothing; give it set, weights or move");
    if (const Node* every = table.find("every")) {
      if (!intervention.move) every->fail("repeats a move, but there is none; add move, or remove it");
      intervention.every = every->positive();
      // Any more moves than this could not be told apart by their times.
      if (const double least = experiment_.horizon() * time_margin; *intervention.every < least)
        every->reject(fmt::format("be at least {:g} in a run of this length", least));
    }
    require_someone_moved(table, intervention);
    return intervention;
  }

 private:
  void warn(const Node& node, std::string_view problem) const {
    remarks_.warnings.push_back(fmt::format("{} is {}, {}", node.subject(), node.literal(), problem));
  }

  Intervention read_timing(const Node& table) const {
    Intervention intervention = read_intervention_timing(table, experiment_.automaton, population_.roster().agents(),
                                                         date_of_zero(experiment_.start, experiment_.elapsed));
    const double start = time_in_run(intervention.at, experiment_.elapsed);
    if (const Node* at = table.find("at"); at && has_come(experiment_.horizon(), start)) {
      warn(*at, fmt::format("but the run ends at time {:g}, so it has no effect",
                            experiment_.elapsed + experiment_.horizon()));
    }
    if (intervention.repeat && !intervention.duration && !intervention.release) {
      table.find("repeat")->fail(
          "needs something that ends the intervention; add duration or release, or to repeat a move use every");
    }
    if (intervention.repeat && !intervention.when) {
      table.find("repeat")->fail(
          "is true, but only a trigger can start it again; add when, or to repeat a move use every, or a setting a "
          "schedule with a period; or remove it");
    }
    return intervention;
  }

  void require_someone_moved(const Node& table, const Intervention& intervention) const {
    const auto& move = intervention.move;
    if (!move || move->fraction == 0 || intervention.move_recurs()) return;
    const std::uint64_t selected = overlap(move->among, {}, population_.roster().agents());
    const bool may_grow = experiment_.groups || !experiment_.automaton.births.empty();
    if (!may_grow && move->fraction * static_cast<double>(selected) < 0.5) {
      const Node& fraction = *table.find("move")->find("fraction");
      fraction.fail(fmt::format("is {} of {} agents, which rounds to 0, so nobody is moved; raise it, or use count",
                                fraction.literal(), selected));
    }
  }

  std::pair<std::uint32_t, double> read_weight(const Node& entry) {
    Layer& layer = population_.layers()[population_.layer_for(entry)];
    if (parameters_.is_declared(layer.weight))
      entry.fail("names a layer whose weight is a parameter; change that parameter with set");
    return {parameters_.promote(layer.weight, layer.name + ".weight"), parameters_.constant(entry).non_negative()};
  }

  Move read_move(const Node& table, const Node& intervention) {
    table.allow({"from", "to", "count", "fraction", "group", "where", "choose"});
    const std::vector<std::string>& states = experiment_.automaton.states;
    Move move{.from = State(table.need("from", R"("S")").choice(states, "state")),
              .to = State(table.need("to", R"("R")").choice(states, "state")),
              .among = population_.roster().subset(table)};
    if (move.from == move.to) table.find("to")->reject("differ from the state in from");
    move.name = flow_name(intervention, fmt::format("move {}->{}", states[move.from], states[move.to]), flow_names_);
    if (const Node& amount = table.one_of({"count", "fraction"}); amount.is(Node::Type::string)) {
      if (amount.key == "count") move.count = 0;
      move.parameter =
          parameters_.quantity(amount, move.count ? Parameter::Range::non_negative : Parameter::Range::share).parameter;
    } else if (amount.key == "count") {
      move.count = amount.whole(0, max_agents);
    } else {
      move.fraction = amount.share();
    }
    if (const Node* choose = table.find("choose")) {
      move.choice = static_cast<Move::Choice>(
          choose->choice(std::vector<std::string>{"random", "highest-degree", "lowest-degree"}, "choice"));
      bool degrees_change = experiment_.groups || !experiment_.automaton.births.empty();
      for (std::size_t i = 0; i < population_.layers().size(); ++i)
        degrees_change |= population_.kind_of_layer(i) == "partnerships";
      if (degrees_change && move.choice != Move::Choice::random)
        choose->reject(R"(be "random" where births, movements or partnerships change the agents' degrees)");
    }
    return move;
  }

  const Experiment& experiment_;
  PopulationPlan& population_;
  ParameterBook& parameters_;
  Remarks& remarks_;
  FlowNames flow_names_;
};

}  // namespace

std::vector<Intervention> read_interventions(const Node& section, const Experiment& experiment,
                                             PopulationPlan& population, ParameterBook& parameters, Remarks& remarks) {
  InterventionReader reader(experiment, population, parameters, remarks);
  std::vector<Intervention> interventions;
  for (const Node& table : section.one_or_many()) interventions.push_back(reader.read(table));
  return interventions;
}

void settle_sizes_of_moves(Experiment& experiment) {
  for (Intervention& intervention : experiment.interventions) {
    std::optional<Move>& move = intervention.move;
    if (!move || !move->parameter || changes_in_run(*move->parameter, experiment)) continue;
    const double value = experiment.parameters[*move->parameter].value;
    if (!move->count) {
      move->fraction = value;
    } else if (value == std::floor(value) || !intervention.move_recurs()) {
      move->count = std::llround(std::min<double>(value, max_agents));
    } else {
      continue;  // it is rounded at random each time
    }
    move->parameter.reset();
  }
}

}  // namespace stochata
