#include <stochata/io/sources/registry.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <mutex>

#include <stochata/base/fork_delay.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/base/spelling.hpp>
#include <stochata/hardware/devices.hpp>
#include <stochata/rng/file_source.hpp>
#include <stochata/rng/generators.hpp>

namespace stochata {
namespace {

std::vector<SourceEntry> built_in_sources() {
  std::vector<SourceEntry> entries = generator_sources();
  for (SourceEntry& entry : device_sources()) entries.push_back(std::move(entry));
  return entries;
}

/// The sources that `source_names` leaves out: `stream`, and any that a program has added.
struct OtherSources {
  std::mutex mutex;
  std::vector<SourceEntry> entries = {{"stream", make_file_source}};
};

OtherSources& other_sources() {
  static OtherSources sources;
  return sources;
}

std::vector<SourceEntry> known_sources() {
  std::vector<SourceEntry> entries = built_in_sources();
  const ForkDelay delay;
  const std::scoped_lock lock(other_sources().mutex);
  std::ranges::copy(other_sources().entries, std::back_inserter(entries));
  return entries;
}

}  // namespace

void add_source(SourceEntry entry) {
  const std::string& name = entry.name;
  if (name.empty() || name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_") != name.npos) {
    throw InputError(fmt::format("a source cannot be named {:?}; use small letters, digits, - and _", name));
  }
  if (name.starts_with("exact") || std::ranges::count(known_sources(), name, &SourceEntry::name) > 0) {
    throw InputError(fmt::format("the name {} is taken; give the source another", name));
  }
  const ForkDelay delay;
  const std::scoped_lock lock(other_sources().mutex);
  other_sources().entries.push_back(std::move(entry));
}

std::vector<std::string> source_names() {
  std::vector<std::string> names;
  for (const SourceEntry& entry : built_in_sources()) names.push_back(entry.name);
  return names;
}

std::shared_ptr<const DrawSource> make_source(std::string_view specification) {
  SourceOptions options(specification);
  std::vector<std::string> names;
  for (const SourceEntry& entry : known_sources()) {
    names.push_back(entry.name);
    if (entry.name != options.name()) continue;
    auto source = entry.make(options);
    options.reject_unknown();
    return source;
  }
  options.fail("no such source; " + spelling_hint(options.name(), names, "sources"));
}

}  // namespace stochata
