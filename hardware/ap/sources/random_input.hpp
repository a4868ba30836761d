#pragma once

#include <memory>

#include <stochata/hardware/ap/sources/options.hpp>

namespace stochata {

/// The source `ap`.
std::unique_ptr<DrawSource> make_ap_source(SourceOptions& options);
std::unique_ptr<DrawSource> ap_source_with(const ApOptions& options);

}  // namespace stochata
