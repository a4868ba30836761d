#include <stochata/jobs/compare_or_sweep_job.hpp>

#include <fmt/format.h>

#include <cstdlib>

#include <stochata/base/escaping.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/jobs/disk.hpp>

namespace stochata {
namespace {

constexpr std::uint32_t replicates_to_compare = 1000;
constexpr std::string_view replicates_flag = " --replicates ";

/// All arms of a comparison of sources share one kind of time.
TimeNeeds with_sources_of(const CompareOrSweepRequest& request, TimeNeeds time) {
  for (const std::string& source : request.sources) time.add_source(source);
  if (request.reference) time.add_source(*request.reference);
  if (request.reference == continuous_reference && time.steps_for.empty()) time.steps_for = "--reference continuous";
  return time;
}

}  // namespace

std::vector<std::string> criteria_words(const Criteria& criteria) {
  const Criteria usual;
  std::vector<std::string> words;
  const auto add = [&](const char* flag, double value, double fallback) {
    if (value != fallback) words.insert(words.end(), {flag, fmt::format("{}", value)});
  };
  add("--confidence", criteria.confidence, usual.confidence);
  add("--margin-mean", criteria.margins.mean, usual.margins.mean);
  add("--margin-relative", criteria.margins.relative, usual.margins.relative);
  add("--margin-variance", criteria.margins.variance, usual.margins.variance);
  add("--margin-distance", criteria.margins.distance, usual.margins.distance);
  for (const std::string& outcome : criteria.outcomes) words.insert(words.end(), {"--outcome", outcome});
  return words;
}

CompareOrSweepJob::CompareOrSweepJob(const CompareOrSweepRequest& request, const Listener& listener, bool comparing,
                                     TimeNeeds time)
    : Job(request, listener, with_sources_of(request, std::move(time))),
      base(load()),
      request_(request),
      listener_(listener) {
  if (base.implied_time) time_needs() = *base.implied_time;
  if (request.most_replicates && !request.auto_replicates) {
    throw InputError("--max-replicates is the budget of --replicates auto; add that, or leave the budget out");
  }
  if (most_replicates() < 2 || most_replicates() > UINT32_MAX) {
    throw InputError(fmt::format("--max-replicates is {}, but must be from 2 to {}", most_replicates(), UINT32_MAX));
  }
  provenance = provenance_of(base, request.scenario.file());
  if (request.auto_replicates) {
    base.replicates = 2;  // until the pilot has run: the fewest with which the job can be validated
  } else if (comparing && base.replicates == 1 && !request.scenario.replicates) {
    listener.warn({fmt::format("one replicate cannot be compared, so {} are run; --replicates sets another number",
                               replicates_to_compare)});
    set_replicates(replicates_to_compare);
  }
  options = {.reference = request.reference.value_or(std::string(default_reference)),
             .criteria = request.criteria,
             .threads = static_cast<unsigned>(request.scenario.threads),
             .backend = backend(),
             .progress = listener.progress,
             .warn = listener.warn};
}

bool CompareOrSweepJob::share_time(const std::optional<TimeNeeds>& more) {
  if (!more) return false;
  TimeNeeds& time = time_needs();
  const TimeNeeds before = time;
  if (time.steps_for.empty()) time.steps_for = more->steps_for;
  time.longest_step = std::min(time.longest_step, more->longest_step);
  if (time == before) return false;
  set_replicates(base.replicates);
  if (base.implied_time) time = *base.implied_time;
  return true;
}

void CompareOrSweepJob::set_replicates(std::uint32_t replicates) {
  base.replicates = replicates;
  base = like_base().read();
  provenance = provenance_of(base, request_.scenario.file());
}

void CompareOrSweepJob::size_by(const std::function<PilotAdvice()>& pilot) {
  require_outputs_replaceable(request_, provenance.files());
  // Under today's streams the pilot would not ask again for what it did when an earlier release began the job. If
  // that was another job, this one is refused, unless it is forced.
  if (const auto kept = pinned().time.whole_steps ? kept_job() : std::nullopt) {
    if (const std::size_t flag = kept->text.rfind(replicates_flag); flag != std::string::npos) {
      return set_replicates(std::strtoul(kept->text.c_str() + flag + replicates_flag.size(), nullptr, 10));
    }
  }
  const PilotAdvice advice = pilot();
  const std::string asked =
      fmt::format("pilot of {} replicates, now set aside, asks for {}", advice.replicates, advice.needed);
  if (advice.needed <= most_replicates()) {
    listener_.note(fmt::format("A {}, within the budget of {}", asked, most_replicates()));
  } else {
    listener_.warn(
        {fmt::format("a {}, but the budget is {}, so the verdict may be inconclusive; raise --max-replicates, "
                     "widen the margins, or test fewer outcomes",
                     asked, most_replicates())});
  }
  set_replicates(std::min(advice.needed, most_replicates()));
}

ScenarioRequest CompareOrSweepJob::like_base() const {
  ScenarioRequest request = pinned();
  request.seed = base.experiment.seed;
  request.replicates = base.replicates;
  return request;
}

std::string CompareOrSweepJob::command(const std::string& name, const std::vector<std::string>& words) const {
  std::vector<std::string> all = {name, request_.scenario.path};
  all.insert(all.end(), words.begin(), words.end());
  for (const std::string& source : request_.sources) all.insert(all.end(), {"--rng", source});
  if (request_.reference) all.insert(all.end(), {"--reference", *request_.reference});
  for (const std::string& set : request_.scenario.sets) all.insert(all.end(), {"--set", set});
  for (const std::string& word : criteria_words(request_.criteria)) all.push_back(word);
  std::string line = "stochata";
  for (const std::string& word : all) line += " " + shell_word(word);
  return line + fmt::format("{}{} --seed {}", replicates_flag, base.replicates, base.experiment.seed);
}

CompareOrSweepOutputs CompareOrSweepJob::open_outputs(const std::string& format, int version,
                                                      const std::string& shard_format, double samples) const {
  if (request_.output && !request_.shard) require_room(*request_.output, samples * sizeof(double));
  return {request_.output,
          request_.report,
          request_.shard ? shard_format : format,
          request_.shard ? shard_format_version : version,
          provenance.files(),
          place_of_outputs()};
}

}  // namespace stochata
