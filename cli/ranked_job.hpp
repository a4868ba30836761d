#pragma once

#include <functional>

#include <stochata/jobs/requests.hpp>

namespace stochata::cli {

/// Has each rank do a shard of the job, into the folder OUTPUT.parts, and the first rank merge them. `job` performs
/// `request`, which this changes. Returns whether this is the first rank, which alone tells the listener anything.
bool do_over_ranks(JobRequest& request, const std::function<void(const Listener&)>& job, const Listener& listener);

}  // namespace stochata::cli
