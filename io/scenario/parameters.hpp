#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <stochata/io/scenario/schedules.hpp>
#include <stochata/models/experiment.hpp>

namespace stochata {

/// The [parameters] section, with every value that each can take and every place that uses it. An expression that is
/// written in place of a name becomes a parameter of its own.
class ParameterBook {
 public:
  using Range = Parameter::Range;

  /// With a `start`, the times of schedules may be dates. `elapsed` is t at time 0.
  ParameterBook(const Node* section, std::optional<double> start, double elapsed, ScenarioFiles& files);

  /// Reads the section's expressions, which may count the states. It comes before any of the calls below.
  void name_states(const std::vector<std::string>& states);

  /// A number, a parameter's name or an expression.
  Quantity quantity(const Node& node, Range range = Range::non_negative);
  /// Anything that is not a probability is held to the limits of a rate.
  Quantity quantity(const Node& node, Measure measure) {
    return quantity(node, measure == Measure::probability ? Range::probability : Range::non_negative);
  }

  /// A number, name or expression that must keep one value throughout the run. Returns a node that holds that value,
  /// with the place and path of `node`.
  Node constant(const Node& node);

  /// The nodes that `constant` has worked out so far, other than plain numbers, with their values.
  using Constants = std::vector<std::pair<const Node*, double>>;
  const Constants& constants() const { return constants_; }

  /// An entry of an intervention's `set`.
  std::pair<std::uint32_t, double> setting(const Node& entry);

  /// Turns a constant into a parameter of its own, so that an intervention can set it.
  std::uint32_t promote(Quantity& quantity, const std::string& name);
  bool is_declared(const Quantity& quantity) const { return quantity.parameter && *quantity.parameter < names_.size(); }

  /// Checks the values against the uses, once all are known, and gives the experiment its parameters. An expression
  /// whose value cannot change becomes that value. The experiment has all else but its population. `step` is
  /// the seconds in a step, if temporal contacts give that.
  void finish(Experiment& experiment, Agent agents, std::optional<double> step) const;

 private:
  struct Record {
    const Node* declaration = nullptr;
    std::vector<Node> values;  ///< all that it is declared, scheduled or set to, each a number
    bool used = false;
    std::string probability_use;  ///< the first key that takes it for a probability or a share
    ScheduleDoubts doubts;
  };

  Expression parse(const Node& node);
  std::uint32_t parameter_for(const Node& node);
  void require_constant(std::uint32_t parameter, const Node& user);
  void check_values(std::uint32_t parameter) const;

  Remarks& remarks_;
  double elapsed_;
  std::vector<std::string> states_;
  std::vector<Parameter> parameters_;
  std::vector<std::string> names_;  ///< of those declared, which come first
  std::vector<Record> records_;     ///< beside `names_`
  std::map<const Node*, std::uint32_t> written_in_place_;
  Constants constants_;
};

}  // namespace stochata
