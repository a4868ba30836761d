#pragma once

#include <doctest/doctest.h>

#include <cstdlib>
#include <filesystem>
#include <string>

namespace stochata {

/// An empty folder that is removed with all it holds.
struct ScratchFolder {
  std::string path = std::filesystem::temp_directory_path() / "stochata-XXXXXX";

  ScratchFolder() { REQUIRE(mkdtemp(path.data()) != nullptr); }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() { std::filesystem::remove_all(path); }

  auto files() const { return std::distance(std::filesystem::directory_iterator(path), {}); }
};

}  // namespace stochata
