#pragma once

#include <string>

#include <stochata/io/scenario/scenario.hpp>

namespace stochata {

/// A scenario's part of a job's text (see io/job_text.hpp). It ends with a line for each rule that gives the scenario
/// other results than version 0.1.0 gave it, so that such work is never joined to today's.
std::string identity_of(const Scenario& scenario);

}  // namespace stochata
