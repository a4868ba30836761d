#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include <stochata/io/results/results.hpp>

namespace stochata {

std::vector<std::string> export_tables();

/// Passes one of those tables to `write` in pieces, as tidy CSV. Throws InputError, before any output, if the run did
/// not record what the table needs.
void export_csv(const Results& results, std::string_view table, const std::function<void(std::string_view)>& write);

}  // namespace stochata
