#pragma once

#include <memory>

#include <stochata/engine/backend.hpp>
#include <stochata/engine/batch.hpp>
#include <stochata/engine/replicate/replicate.hpp>

namespace stochata::opencl {

/// A batch on the backend's device, for an ensemble of so many replicates, of which it holds at most `most` at once.
/// The plan and the source must outlive it. Throws InputError if the device cannot serve them.
std::unique_ptr<Batch> make_batch(const Plan& plan, const DrawSource& source, const ReplicateOptions& options,
                                  const Backend& backend, std::uint32_t replicates, std::uint32_t most);

}  // namespace stochata::opencl
