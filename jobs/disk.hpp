#pragma once

#include <string>
#include <vector>

#include <stochata/models/experiment.hpp>

namespace stochata {

/// In bytes, leaving out transmissions, whose number is not known beforehand.
struct DiskUse {
  double results = 0;     ///< before compression
  double checkpoint = 0;  ///< at least
};

DiskUse disk_use(const Experiment& experiment, double replicates);

/// Throws InputError, with the numbers, if that cannot fit beside `output` however well it compresses. Returns a
/// warning if it fits only by compressing.
std::vector<std::string> validate_disk(const std::string& output, DiskUse use);

/// Throws InputError, with the numbers, if a file of at least `bytes` cannot be written at `output`.
void require_room(const std::string& output, double bytes);

}  // namespace stochata
