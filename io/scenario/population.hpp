// The [population] and [agents] sections. Files are read at once; networks are built only when all else is valid.
#pragma once

#include <deque>
#include <functional>
#include <map>

#include <stochata/io/input/networks/edge_list.hpp>
#include <stochata/io/input/town_table.hpp>
#include <stochata/io/scenario/files.hpp>
#include <stochata/io/scenario/framing.hpp>
#include <stochata/io/scenario/parameters.hpp>
#include <stochata/io/scenario/roster.hpp>

namespace stochata {

class SetupRandom;

/// A layer's table, and what has been read for it.
struct LayerSource {
  const Node* table = nullptr;
  std::string kind;
  std::string origin;  ///< of `contacts`
  std::optional<EdgeList> contacts;
  Framing framing;  ///< of temporal contacts
  std::optional<SquareMatrix> matrix;
  std::vector<std::uint32_t> degrees;
  std::optional<Lattice> lattice;
  std::optional<Towns> towns;
};

struct LayerPlan {
  using Contacts = decltype(Layer::contacts);

  double bytes = 0;  ///< roughly the most that building it takes
  std::function<Contacts(SetupRandom&, LayerSummary&)> build;
};

/// Checks the table's keys, of which it may also have `shared_keys`, and reads its files.
LayerSource read_layer(const Node& table, std::span<const std::string_view> shared_keys, ScenarioFiles& files);

/// The result refers to `source`, `roster` and `files`, which must outlive it.
LayerPlan plan_layer(LayerSource& source, Roster& roster, ScenarioFiles& files, ParameterBook& parameters,
                     std::uint32_t steps);

/// These serve read_layer and plan_layer, for the kinds network and temporal.
void read_contact_file(LayerSource& source, ScenarioFiles& files);
LayerPlan plan_network(LayerSource& source, const Roster& roster, Remarks& remarks);
LayerPlan plan_temporal(LayerSource& source, const Roster& roster, Remarks& remarks, std::uint32_t steps);

/// For the kinds groups and stochastic-blocks.
LayerPlan plan_groups(LayerSource& source, Roster& roster, Remarks& remarks);
LayerPlan plan_blocks(LayerSource& source, Roster& roster, Remarks& remarks);

/// For the kind gravity.
Towns read_towns(const Node& table, ScenarioFiles& files);
LayerPlan plan_gravity(LayerSource& source, Roster& roster, ParameterBook& parameters);

/// The tables of the layers in the [population] section, which may itself be the one layer.
std::span<const Node> layers_in(const Node& section);

/// Its `name`, or else its kind.
std::string layer_name(const Node& table);

/// The stream from which a layer is generated: its `stream`, or else its `place` among the layers.
std::uint32_t layer_stream(const Node& table, std::size_t place);

class PopulationPlan {
 public:
  /// The experiment has its steps, dt and start.
  PopulationPlan(const Node& section, const Node* agents, ScenarioFiles& files, ParameterBook& parameters,
                 const Experiment& experiment);
  PopulationPlan(const PopulationPlan&) = delete;

  Roster& roster() { return roster_; }

  /// Of the temporal layers.
  const Calendar& calendar() const { return calendar_; }

  /// With their names and weights, but no contacts yet.
  std::vector<Layer>& layers() { return population_.layers; }

  std::vector<std::string> layer_names() const;
  /// The place of the layer that the entry's key names.
  std::size_t layer_for(const Node& entry) const;
  /// As it is written, such as "well-mixed".
  const std::string& kind_of_layer(std::size_t layer) const { return sources_[layer].kind; }

  /// Reads `capacity`. `birth` is the table of a transition that has `enter`, if there is one.
  void make_room(const Node* birth, Remarks& remarks);
  Agent slots() const { return roster_.agents() + population_.spare; }

  /// The groups that the user divided the population into, or named an attribute for; null if there are none.
  const Attribute* default_groups();

  /// Builds the contacts the first time, and afterwards only gives the layers their present weights. Unless it is
  /// `kept` it gives up its ids, and must not be used again.
  std::shared_ptr<const Population> build(std::uint64_t setup_seed, bool kept);
  const std::vector<LayerSummary>& summaries() const { return summaries_; }

  /// Makes a plan that was built serve another reading of the scenario. Returns false if that reading's sections, or
  /// the parameters that they use, describe another population.
  bool serve_again(const Node& section, const Node* agents, ParameterBook& parameters, Remarks& remarks);

 private:
  void read_layers(ScenarioFiles& files, ParameterBook& parameters);
  void enrol_from_files(ScenarioFiles& files);
  const LayerSource* source_of_towns() const;
  void enrol_by_number(ScenarioFiles& files);

  const Node& section_;
  const Node* agents_section_;
  std::deque<LayerSource> sources_;
  std::map<std::string, std::size_t> places_;  ///< of the layers, by name
  std::optional<AgentTable> table_;
  Roster roster_;
  Calendar calendar_;
  std::vector<LayerPlan> plans_;
  ParameterBook::Constants constants_;  ///< that the contacts depend on
  Population population_;               ///< without contacts
  std::shared_ptr<const Population> built_;
  std::vector<LayerSummary> summaries_;
};

}  // namespace stochata
