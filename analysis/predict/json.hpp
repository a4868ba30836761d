#pragma once

#include <stochata/analysis/predict/prediction.hpp>
#include <stochata/io/json.hpp>

namespace stochata {

Json json_of(const Prediction& prediction);

}  // namespace stochata
