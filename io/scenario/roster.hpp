// Who the agents are: their number, their ids and their attributes.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <stochata/io/input/agent_table.hpp>
#include <stochata/io/scenario/document.hpp>
#include <stochata/models/intervention.hpp>
#include <stochata/models/population.hpp>

namespace stochata {

struct Attribute {
  std::string name;
  std::shared_ptr<Partition> partition;  ///< its names are the attribute's values
  bool ordered = false;                  ///< the user chose their order, so a plain list can stand beside them
};

class Roster {
 public:
  /// Agents known by the numbers from 0.
  Roster(Agent agents, Remarks& remarks) : remarks_(&remarks), agents_(agents) {}

  /// Everyone in any of the tables, in the order of their ids, so that the order of rows cannot change a result. A
  /// table that is the only one gives up its ids. With `exact_names`, ids and values that look alike get no question.
  Roster(std::span<AgentTable* const> tables, bool exact_names, Remarks& remarks);

  /// For a later reading of the scenario, which has remarks of its own.
  void remark_to(Remarks& remarks) { remarks_ = &remarks; }

  /// Throws InputError if two ids may be one, written in two ways.
  void ask_of_alike_ids() const;

  Agent agents() const { return agents_; }
  const std::vector<std::string>& ids() const { return ids_; }
  std::vector<std::string> take_ids() { return std::move(ids_); }
  std::optional<Agent> find(std::string_view id) const;

  /// For each row of a table that made this roster, its agent.
  const std::vector<Agent>& agents_of(const AgentTable& table) const;

  /// The columns of a table that made this roster become attributes, in place of any with their names.
  void join(const AgentTable& table);
  void add(Attribute attribute);

  /// Reads `missing`, `bands` and `group` from the [agents] section.
  void configure(const Node& section);

  bool has_attributes() const { return !attributes_.empty() || !columns_.empty(); }

  /// The attribute that `name` names. Without one, the attribute of groups, for the use of the key `user`.
  const Attribute& attribute(const Node* name, const Node& user);
  /// The partition of the attribute of that name, if it is that of groups which agents change.
  const Partition* changing_groups_named(const Node& name) const;

  /// The places, such as households, that the attribute `name` puts agents in. Those whose value is missing, or is one
  /// of `none`, are nowhere, which is the last part.
  Places places(const Node& name, const Node* none);

  /// The agents that the keys `group` and `where` of a table select.
  Subset subset(const Node& table);

 private:
  const Attribute& attribute_named(const std::string& name, const Node& user);
  bool has_groups() const;
  void add_bands(const Node& entry);

  Remarks* remarks_ = nullptr;
  bool exact_names_ = false;
  Agent agents_ = 0;
  std::vector<std::string> ids_;
  std::map<const AgentTable*, std::vector<Agent>> agents_of_;
  std::map<std::string, CodedTexts> columns_;        ///< by folded name; each agent's value, until it is used
  std::map<std::string, Attribute> attributes_;      ///< by folded name
  std::map<std::string, std::vector<bool>> blanks_;  ///< by folded name; the agents that were given `missing`
  std::vector<std::string> names_;                   ///< of the columns and the attributes, as written
  std::string group_ = "group";
  std::optional<std::string> missing_;
};

/// Each part of `first`, divided by groups that agents change. Those of part p start at p × the number of groups.
Partition within_groups(const Partition& first, const Partition& groups, Agent agents);

/// The number of agents in both subsets.
std::uint64_t overlap(const Subset& first, const Subset& second, Agent agents);

}  // namespace stochata
