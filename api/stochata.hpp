// The C++ interface: describe a simulation, plug in a generator or an observer, run or steer it, and compare sources.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <random>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <stochata/analysis/compare/comparison.hpp>
#include <stochata/analysis/likelihood/likelihood.hpp>
#include <stochata/analysis/predict/prediction.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/engine/live/live_replicate.hpp>
#include <stochata/engine/observer.hpp>
#include <stochata/rng/draw_source.hpp>

namespace stochata {

/// A scenario, as in a scenario file. It is validated by each call that uses it, and a fault throws InputError. If it
/// names no seed it gets a fresh one, which it keeps.
class Simulation {
 public:
  /// Without a distribution, a fixed stay of the mean.
  struct Stay {
    double mean = 0;
    std::optional<double> sd{};
    std::string distribution{};
  };

  struct Transition {
    std::string from, to;
    std::vector<std::string> by{};                ///< the states whose contacts drive it
    std::optional<double> probability{}, rate{};  ///< give one of these, or a duration
    std::uint32_t stages = 1;
    std::string name{};
    std::optional<Stay> duration{};
    std::vector<std::pair<std::string, double>> branches{};  ///< in place of `to`: states with their shares
    /// With `enter`, `to` is the child's state, and `from` may be empty for parents in any. With `leave` it is empty.
    enum class Turnover { none, enter, leave, replace } turnover = Turnover::none;
    std::string group{};    ///< of a newborn
    bool by_share = false;  ///< exposure = "share"
    std::optional<double> at_least{};
  };

  struct CompareOptions {
    std::string reference = "philox4x32";  ///< a source, `exact`, `exact-draws` or `continuous`
    double confidence = 0.95;
    Margins margins{};
    std::vector<std::string> outcomes{};            ///< empty means all
    unsigned threads = 0;                           ///< 0 means all
    bool auto_replicates = false;                   ///< a pilot chooses them, as with `--replicates auto`
    std::optional<std::uint64_t> max_replicates{};  ///< the budget of that choice
  };

  /// What is left out is chosen as by `stochata predict`.
  struct PredictOptions {
    std::optional<std::uint64_t> agents{}, pilot_agents{}, pairs{};
    double confidence = 0.95;
    Margins margins{};                    ///< those of the mean and the variance say what is safe
    std::vector<std::string> outcomes{};  ///< empty means all
    unsigned threads = 0;                 ///< 0 means all
  };

  struct LikelihoodOptions {
    std::uint32_t particles = 1000;
    std::optional<std::uint64_t> seed{};  ///< gives the particles other random numbers, on the same population
    std::optional<std::string> output{};  ///< a results file for the filtered trajectories
    unsigned threads = 0;                 ///< 0 means all
    bool force = false;                   ///< lets the output replace a file that holds no results
  };

  struct FileOptions {
    unsigned threads = 0;  ///< 0 means all
    bool force = false;    ///< lets the output replace a file that holds no results
  };

  /// Only the model; `set` gives the population, the initial agents and the run.
  Simulation(const std::vector<std::string>& states, const std::vector<Transition>& transitions);

  static Simulation from_file(const std::string& path);
  static Simulation from_toml(const std::string& text);

  /// Each sets a dotted key, as `--set` does. `set_toml` takes any value in TOML's notation, such as a list.
  Simulation& set(const std::string& key, const std::string& text);
  Simulation& set_toml(const std::string& key, const std::string& value);
  template <class Number>
    requires std::is_arithmetic_v<Number>
  Simulation& set(const std::string& key, Number number) {
    if constexpr (std::is_same_v<Number, bool>) return set_toml(key, number ? "true" : "false");
    return set_toml(key, std::is_integral_v<Number> ? std::to_string(number) : toml_of(static_cast<double>(number)));
  }

  /// Reads the files and builds the population now, for this simulation and all later copies of it. Their calls then
  /// read no file twice, and build the population again only if a `set` changes it.
  Simulation& load();

  /// The names of the entries of Row::counts.
  std::vector<std::string> states() const;

  /// Each returns the warnings for the user.
  std::vector<std::string> run(const ObserverFactory& observe, unsigned threads = 0) const;
  std::vector<std::string> run_to_file(const std::string& path, unsigned threads = 0) const;
  std::vector<std::string> run_to_file(const std::string& path, const FileOptions& options) const;

  /// The replicate of that number at time 0, for the caller to step.
  LiveReplicate start(std::uint32_t replicate = 0, unsigned threads = 0) const;

  /// Of the scenario's observed data, by a particle filter.
  Likelihood likelihood() const;
  Likelihood likelihood(const LikelihoodOptions& options) const;

  /// Sets each source against the reference. The warnings are in the result's record.
  Comparison compare(const std::vector<std::string>& sources) const;
  Comparison compare(const std::vector<std::string>& sources, const CompareOptions& options) const;

  /// What the source `ap`, with any options, will do to the scenario at any size.
  Prediction predict(const std::string& source = "ap") const;
  Prediction predict(const std::string& source, const PredictOptions& options) const;

 private:
  struct Description;
  explicit Simulation(Description description);
  static std::string toml_of(double number);

  std::shared_ptr<const Description> description_;
};

/// What `stochata compare` prints, and the page that `--report` writes.
std::string text_of(const Comparison& comparison);
std::string report_of(const Comparison& comparison);

/// What `stochata predict` and `stochata likelihood` print.
std::string text_of(const Prediction& prediction);
std::string text_of(const Likelihood& likelihood);

/// Lets `name` stand for a source of your own wherever a source is named. Throws InputError if the name is taken.
void register_source(const std::string& name, const std::function<std::unique_ptr<DrawSource>()>& make);

/// Makes a generator of uniform words from a seed.
using WordsFromSeed = std::function<std::function<void(std::span<std::uint32_t>)>(std::uint64_t seed)>;

/// Registers a source in which each block of agents in each replicate has its own generator, seeded by Philox.
void register_words(const std::string& name, const WordsFromSeed& make);

/// Like `register_words`, for a UniformRandomBitGenerator that can be made from a number. An output of 32 bits is one
/// agent's word, and any other is widened or cut as by std::independent_bits_engine.
template <std::uniform_random_bit_generator Generator>
void register_generator(const std::string& name) {
  register_words(name, [](std::uint64_t seed) {
    return [engine = std::independent_bits_engine<Generator, 32, std::uint32_t>(Generator(seed))](
               std::span<std::uint32_t> words) mutable {
      for (std::uint32_t& word : words) word = engine();
    };
  });
}

}  // namespace stochata
