#pragma once

#include <stochata/io/input/networks/edge_list.hpp>
#include <stochata/io/input/table.hpp>

namespace stochata {

/// Gives each id a code while a table's rows are read, and turns the codes into agents afterwards, in a loop tight
/// enough for its cache misses to overlap.
class IdIndex {
 public:
  IdIndex(const TableReader& table, const EdgeOptions& options) : table_(table), missing_(options.missing) {}

  /// Nothing if it stands for nobody. Ids are mostly small numbers, which are their own codes and need no look-up.
  std::optional<Agent> code_of(std::string_view id) {
    if (missing_ && std::ranges::count(*missing_, id) > 0) return ++gaps_, std::nullopt;
    if (id.empty() || id.size() > number_digits || !is_digit(id[0]) || (id[0] == '0' && id.size() > 1))
      return code_of_word(id);
    Agent number = 0;
    bool digits = true;
    for (const char c : id) digits &= is_digit(c), number = 10 * number + (c - '0');
    if (digits) numbers_end_ = std::max(numbers_end_, number + 1);
    return digits ? number : code_of_word(id);
  }

  /// For an agent whose row gave no edge.
  void keep(std::optional<Agent> code) {
    if (code) kept_.push_back(*code);
  }

  /// Numbers the agents in the order in which they first appear.
  void resolve(EdgeList& list) {
    const auto is_word = [](const std::string& id) { return std::ranges::none_of(id, is_digit); };
    if (!doubtful_.empty() && (doubtful_[0] == '-' || std::ranges::any_of(words_.texts, is_word)))
      table_.origin().fail("{0} could be an id; set missing = [{0}] if it stands for nobody, or missing = [] if not",
                           in_quotes(doubtful_));
    if (gaps_ > 0) table_.origin().corrected().note("ids that are missing, and whose rows were skipped: {}", gaps_);
    LargeVector<Agent> slots(numbers_end_ + words_.texts.size());
    const auto place_of = [&](Agent code) {
      Agent& slot = slots[code < first_word ? code : code - first_word + numbers_end_];
      if (slot == 0) {
        list.agents.ids.push_back(code < first_word ? std::to_string(code)
                                                    : std::move(words_.texts[code - first_word]));
        slot = list.agents.ids.size();
      }
      return slot - 1;
    };
    for (Edge& edge : list.edges) edge = {place_of(edge.source), place_of(edge.target)};
    for (const Agent code : kept_) place_of(code);
    if (list.agents.ids.empty()) table_.origin().fail("all its ids are missing; check that it is the right file");
  }

 private:
  static constexpr std::size_t number_digits = 7;
  static constexpr Agent first_word = 10'000'000;

  std::optional<Agent> code_of_word(std::string_view id) {
    if (id.empty()) table_.here().fail(R"(an id is missing; fill it in, or skip such rows with missing = [""])");
    if (is_digit(id[0]) && tidy_name(id) != id) return code_of(tidy_id(id, table_.origin()));
    if (!missing_ && id[0] == '-' && is_number(id)) doubtful_ = id;
    if (is_digit(id.back()) || !is_missing(id) || (missing_ && missing_->empty()))
      return first_word + words_.code_of(id);
    if (!missing_ && is_letter(id[0])) doubtful_ = id;
    return ++gaps_, std::nullopt;
  }

  const TableReader& table_;
  const std::optional<std::vector<std::string>>& missing_;
  Agent numbers_end_ = 0;
  DistinctTexts words_;
  std::vector<Agent> kept_;
  std::uint64_t gaps_ = 0;
  std::string doubtful_;  ///< a code such as -1; or NA, which among words could be a name
};

}  // namespace stochata
