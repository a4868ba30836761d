#pragma once

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include <stochata/analysis/compare/pilot.hpp>
#include <stochata/jobs/compare_or_sweep_outputs.hpp>
#include <stochata/jobs/job.hpp>
#include <stochata/jobs/shard_files.hpp>

namespace stochata {

/// The flags that set `criteria` apart from the defaults.
std::vector<std::string> criteria_words(const Criteria& criteria);

/// What comparisons and sweeps share beyond a Job: a base scenario, the command that reproduces them, and their files.
class CompareOrSweepJob : public Job {
 public:
  /// A scenario that asks for a single replicate, or names no number, gets enough to compare if `comparing`.
  CompareOrSweepJob(const CompareOrSweepRequest& request, const Listener& listener, bool comparing,
                    TimeNeeds time = {});

  /// Has all of the job's scenarios that leave their time open take steps, and as short ones, if `more` asks for that.
  /// Returns whether that changes anything, in which case the base has been read again.
  bool share_time(const std::optional<TimeNeeds>& more);

  /// Gives the base the replicates that a pilot asks for, or as many as the budget allows, and tells the user.
  void size_by(const std::function<PilotAdvice()>& pilot);
  std::uint64_t most_replicates() const { return request_.most_replicates.value_or(default_most_replicates); }

  /// The request, with the seed and the replicates of the base.
  ScenarioRequest like_base() const;

  /// The command that reproduces the job, given its own arguments.
  std::string command(const std::string& name, const std::vector<std::string>& words) const;

  /// `samples` counts the outcomes of all replicates of all ensembles, which are stored without compression.
  CompareOrSweepOutputs open_outputs(const std::string& format, int version, const std::string& shard_format,
                                     double samples) const;

  template <class... Parts>
  void write_own_shard(hdf5::Writer& file, Parts&&... parts) const {
    write_provenance(file.root(), provenance.stored_in(place_of_outputs()));
    mark(file.root());
    write_shard(file.root(), provenance.paths_for(place_of_outputs()), std::forward<Parts>(parts)...);
    file.commit();
  }

  Scenario base;
  Provenance provenance;
  ComparisonOptions options;

 private:
  void set_replicates(std::uint32_t replicates);

  const CompareOrSweepRequest& request_;
  const Listener& listener_;
};

}  // namespace stochata
