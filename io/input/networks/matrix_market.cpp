// The Matrix Market exchange format of NIST. Entry (i, j) is an edge from i to j.
#include <stochata/io/input/networks/edge_formats.hpp>

namespace stochata {
namespace {

/// The numbers on the next line that has any; none at the end.
void next_numbers(RowScanner& lines, std::vector<double>& numbers) {
  for (numbers.clear(); !lines.done() && numbers.empty();) {
    while (is_comment(lines.rest())) lines.skip_line();
    for (const std::string_view cell : lines.split()) {
      const auto number = plain_number(cell);
      if (!number) lines.here().fail("{} must be a number such as 3 or 0.5", in_quotes(cell));
      numbers.push_back(*number);
    }
  }
}

}  // namespace

EdgeList parse_matrix_market(std::string_view text, const Origin& origin, const EdgeOptions& options) {
  const std::string_view from_banner = text.substr(text.find('%'));
  const std::string banner = folded(from_banner.substr(0, from_banner.find('\n')));
  const auto says = [&](const char* word) { return banner.find(word) != banner.npos; };
  if (options.timed) origin.fail(R"(it has no times; use kind = "network")");
  if (says("complex") || says("skew") || says("hermitian"))
    origin.fail("contacts need a real, integer or pattern matrix that is general or symmetric");
  const bool dense = says("array"), symmetric = says("symmetric");

  RowScanner lines(text, origin, ' ');
  std::vector<double> size, numbers;
  next_numbers(lines, size);
  if (size.size() != (dense ? 2U : 3U))
    lines.here().fail("expected the size line: rows, columns and, for coordinates, entries");
  if (size[0] != size[1])
    lines.here().fail("the matrix is {} by {}, but that of a network must be square", size[0], size[1]);
  const Agent agents = declared_agents(size[0], lines.here());
  const double expected = !dense ? size[2] : symmetric ? size[0] * (size[0] + 1) / 2 : size[0] * size[0];
  const auto agent_at = [&](double index) {
    if (index < 1 || index > agents || index != std::floor(index))
      lines.here().fail("the index is {}, but must be a whole number from 1 to {}", index, agents);
    return static_cast<Agent>(index - 1);
  };

  EdgeGatherer edges(origin, options);
  std::uint64_t entries = 0;
  Edge next_dense;  // an array goes down each column in turn
  for (; next_numbers(lines, numbers), !numbers.empty(); ++entries) {
    if (dense ? numbers.size() != 1 : numbers.size() < 2 || numbers.size() > 3)
      lines.here().fail("expected {}", dense ? "one value on each line" : "a row, a column and perhaps a value");
    if (static_cast<double>(entries) >= expected)
      lines.here().fail("this is one more than the {} entries of the size line; correct that line", expected);
    const Edge edge = dense ? next_dense : Edge{agent_at(numbers[0]), agent_at(numbers[1])};
    if (++next_dense.source == agents) next_dense = {symmetric ? next_dense.target + 1 : 0, next_dense.target + 1};
    const double weight = numbers.size() == 2 ? 1 : numbers.back();
    if (weight < 0 && options.weighted == true) lines.here().fail("the weight is {}, but must not be negative", weight);
    if (weight != 0) edges.add(edge, symmetric ? Direction::both_ways : Direction::entry, weight);
  }
  if (static_cast<double>(entries) != expected)
    lines.here().fail("the file ends after {} of the {} entries of its size line; is it complete?", entries, expected);
  for (Agent agent = 1; agent <= agents; ++agent) edges.list.agents.ids.push_back(std::to_string(agent));
  return edges.finish();
}

}  // namespace stochata
