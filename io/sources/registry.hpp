#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include <stochata/rng/source_options.hpp>

namespace stochata {

/// The names of the built-in draw sources: generators, then devices. `stream`, which needs a file, is not one.
std::vector<std::string> source_names();

/// The source that `name` or `name:option=value,...` describes. Throws InputError.
std::shared_ptr<const DrawSource> make_source(std::string_view specification);

/// Makes a program's own source known to `make_source`. Throws InputError if the name is taken or is not a plain word.
void add_source(SourceEntry entry);

}  // namespace stochata
