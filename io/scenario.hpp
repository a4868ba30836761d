#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <stochata/models/experiment.hpp>

namespace stochata {

struct InputFile {
  std::string path;
  std::string sha256;  ///< in hex
};

/// Data to draw over the simulated curve of a state.
struct Observations {
  std::string label;
  State state = 0;
  std::vector<double> times;
  std::vector<double> values;
};

/// A scenario file, validated, with its population built.
struct Scenario {
  std::string title;
  Experiment experiment;
  std::uint32_t replicates = 1;
  std::string rng = "philox4x32";
  bool fresh_seed = false;  ///< the seed was not given, and was drawn just now

  std::string resolved;  ///< TOML that reruns it from any folder: overrides applied, the seed and full paths filled in
  std::vector<InputFile> inputs;
  std::vector<std::string> notes;  ///< what was read, merged and skipped
  std::vector<std::string> warnings;
  std::vector<Observations> observations;
};

/// Each override is `dotted.key=value`: a TOML value, or else a string. Later ones win, and their paths are relative
/// to the working folder. Throws InputError.
Scenario load_scenario(const std::string& path, const std::vector<std::string>& overrides = {});

/// The same from text. `origin` names it in messages, and its folder is where relative paths start.
Scenario parse_scenario(std::string_view text, const std::string& origin,
                        const std::vector<std::string>& overrides = {});

}  // namespace stochata
