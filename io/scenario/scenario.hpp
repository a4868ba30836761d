#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <stochata/models/experiment.hpp>
#include <stochata/models/observations.hpp>

namespace stochata {

struct InputFile {
  std::string path;
  std::string sha256;  ///< in hex
};

/// A layer of the population, as it was made.
struct LayerSummary {
  std::string kind;
  std::optional<std::uint64_t> edges;  ///< distinct pairs over all time; none where everyone meets everyone
  bool directed = false;
  std::optional<double> total_weight;  ///< of a weighted network's edges
  std::uint64_t self_loops = 0;        ///< dropped
  std::uint64_t repeats = 0;           ///< merged
};

/// A line of the [sweep] table. Each `key=value` is an override.
struct SweepAxis {
  std::string key;
  std::vector<std::string> values;  ///< as TOML
};

/// What a job asks of a scenario that has no run.time.
struct TimeNeeds {
  std::string steps_for{};         ///< what needs steps, if anything does: "the source ap"
  double longest_step = HUGE_VAL;  ///< of those that stand in for continuous time
  bool whole_steps = false;        ///< as format version 1 read it, for work that was begun then

  bool operator==(const TimeNeeds&) const = default;

  /// Needs steps if the source, given as users write it, can drive nothing else.
  void add_source(std::string_view source);
};

/// A scenario file, validated, with its population built.
struct Scenario {
  std::string title;
  Experiment experiment;
  std::uint32_t replicates = 1;
  std::string rng = "philox4x32";
  bool fresh_seed = false;  ///< the scenario named no seed

  std::string resolved;  ///< TOML that reruns it from any folder: overrides applied, the seed and full paths filled in
  std::vector<InputFile> inputs;
  std::vector<std::string> notes;  ///< what was read, merged and skipped
  std::vector<std::string> warnings;
  bool corrects_a_reading = false;  ///< version 0.1.0 read one of its files otherwise
  std::vector<Observations> observations;
  std::vector<LayerSummary> layers;  ///< beside the population's
  std::vector<SweepAxis> sweep;

  /// If its rates, and no run.time, chose its kind of time: what gives another such scenario the same kind and step.
  std::optional<TimeNeeds> implied_time;
  std::string divided_step;  ///< tells the user, if the step had to be shorter
};

class KeptInputs;

struct ReadingOptions {
  std::optional<std::uint64_t> spare_seed{};  ///< for a scenario that names none, in place of a fresh one
  bool steered = false;                       ///< see Experiment
  KeptInputs* kept = nullptr;                 ///< what earlier readings of this scenario kept; this one adds to it
  TimeNeeds time{};
};

/// Each override is `dotted.key=value`: a TOML value, or else a string. Later ones win, and their paths are relative
/// to the working folder. Throws InputError.
Scenario load_scenario(const std::string& path, const std::vector<std::string>& overrides = {},
                       const ReadingOptions& options = {});

/// Reads a scenario from text. `origin` names it in messages, and its folder is where relative paths start.
Scenario parse_scenario(std::string_view text, const std::string& origin,
                        const std::vector<std::string>& overrides = {}, const ReadingOptions& options = {});

/// From the system's randomness. Short enough to type, and to survive a reader that holds numbers as doubles.
std::uint64_t fresh_seed();

/// The override that sets the seed.
std::string seed_override(std::uint64_t seed);

}  // namespace stochata
