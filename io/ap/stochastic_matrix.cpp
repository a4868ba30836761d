#include <stochata/io/ap/stochastic_matrix.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include <stochata/base/input_error.hpp>
#include <stochata/io/input/number_tables.hpp>

namespace stochata {
namespace {

constexpr double tolerance = 0.5 / ap::alphabet;

const char* remedy(const SquareMatrix& table, double row_sum) {
  if (std::abs(row_sum / 100 - 1) <= tolerance) return "divide percentages by 100";
  for (std::size_t column = 0; column < table.size; ++column) {
    double sum = 0;
    for (std::size_t row = 0; row < table.size; ++row) sum += table.values[row * table.size + column];
    if (std::abs(sum - 1) > tolerance) return "correct it, counting the probability of staying too";
  }
  return "the columns do, so transpose the matrix: a row is the state moved from";
}

/// A row that is wrong may be a header that was misjudged.
std::string how_read(const Remarks& remarks) {
  std::string text;
  for (const std::string& note : remarks.notes) text += "\n  " + note;
  return text;
}

}  // namespace

ap::StochasticMatrix read_stochastic_matrix(const std::string& path, Remarks& remarks, const TextOptions& text,
                                            const TableOptions& layout) {
  TextOptions reading = text;
  reading.decimal = layout.decimal;
  const TextFile file = read_text_file(path, remarks, reading);
  const SquareMatrix table =
      parse_square_matrix(file.text, Origin(path, &remarks), {.table = options_for(file, layout)});
  if (table.size == 0 || table.size > max_states) {
    throw InputError(fmt::format("{} has {} states, but a chain has from 1 to {}", path, table.size, max_states));
  }
  ap::StochasticMatrix matrix;
  for (std::size_t from = 0; from < table.size; ++from) {
    const std::string name = from < table.names.size() ? table.names[from] : std::to_string(from);
    if (std::ranges::find(matrix.states, name) != matrix.states.end()) {
      throw InputError(fmt::format("{}: two states are named {}; give each its own name", path, in_quotes(name)));
    }
    const std::span row(&table.values[from * table.size], table.size);
    const double sum = std::accumulate(row.begin(), row.end(), 0.0);
    if (!(std::abs(sum - 1) <= tolerance)) {
      throw InputError(fmt::format("{}: row {} of the matrix (state {}) adds up to {:.6g}, but must add up to 1; {}{}",
                                   path, from + 1, in_quotes(name), sum, remedy(table, sum), how_read(remarks)));
    }
    matrix.states.push_back(name);
    for (double& probability : matrix.rows.emplace_back(row.begin(), row.end())) probability /= sum;
  }
  return matrix;
}

}  // namespace stochata
