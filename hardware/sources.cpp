#include <stochata/hardware/sources.hpp>

#include <fmt/core.h>

#include <stochata/hardware/ap_counting_source.hpp>
#include <stochata/hardware/ap_prng_source.hpp>
#include <stochata/hardware/ap_source.hpp>
#include <stochata/hardware/device_sources.hpp>
#include <stochata/rng/file_source.hpp>
#include <stochata/rng/generators.hpp>
#include <stochata/rng/input_error.hpp>

namespace stochata {
namespace {

std::vector<SourceEntry> all_sources() {
  std::vector<SourceEntry> entries = generator_sources();
  entries.push_back({"ap", make_ap_source});
  entries.push_back({"ap-counting", make_ap_counting_source});
  entries.push_back({"ap-prng", make_ap_prng_source});
  for (SourceEntry& entry : device_sources()) entries.push_back(std::move(entry));
  return entries;
}

}  // namespace

std::vector<std::string> source_names() {
  std::vector<std::string> names;
  for (const SourceEntry& entry : all_sources()) names.push_back(entry.name);
  return names;
}

std::shared_ptr<const DrawSource> make_source(std::string_view specification) {
  SourceOptions options(specification);
  std::vector<SourceEntry> entries = all_sources();
  entries.push_back({"stream", make_file_source});
  std::vector<std::string> names;
  for (const SourceEntry& entry : entries) {
    names.push_back(entry.name);
    if (entry.name != options.name()) continue;
    auto source = entry.make(options);
    options.reject_unknown();
    return source;
  }
  options.fail(fmt::format("no such source; did you mean {}? The sources are {}", nearest_name(options.name(), names),
                           listed(names)));
}

}  // namespace stochata
