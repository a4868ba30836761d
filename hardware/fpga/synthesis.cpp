#include <stochata/hardware/fpga/synthesis.hpp>

#include <fmt/format.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <memory>
#include <sstream>
#include <stdexcept>

#include <stochata/base/input_error.hpp>

namespace stochata::fpga {
namespace {

constexpr std::string_view verilog =
#include "rtl.inc"
    ;

constexpr Circuit circuits[] = {
    {"xoroshiro128aox", false}, {"xoroshiro128plus", false}, {"pcg64", true}, {"philox4x32", true}};

/// What Yosys prints when it runs the script.
std::string run_yosys(const std::string& script) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::tmpfile(), std::fclose);
  if (!file || std::fputs(script.c_str(), file.get()) < 0 || std::fseek(file.get(), 0, SEEK_SET) != 0) {
    throw std::runtime_error("cannot write a temporary file for Yosys");
  }
  std::FILE* pipe = popen(fmt::format("yosys -s /dev/fd/{} 2>&1", fileno(file.get())).c_str(), "r");
  if (pipe == nullptr) throw std::runtime_error("cannot start Yosys");
  std::string log;
  char chunk[BUFSIZ];
  while (const std::size_t size = std::fread(chunk, 1, sizeof chunk, pipe)) log.append(chunk, size);
  if (pclose(pipe) != 0) {
    constexpr std::size_t shown = 300;
    throw std::runtime_error("Yosys failed: " + log.substr(log.size() - std::min(log.size(), shown)));
  }
  return log;
}

/// Reads the last table of cells, whose lines are a cell type and its count, and the longest path.
Synthesis read_log(const std::string& log) {
  constexpr std::string_view path_length = "(length=";
  const std::size_t table = log.rfind("Printing statistics"), path = log.rfind(path_length);
  Synthesis synthesis;
  if (table != std::string::npos && path != std::string::npos && table < path) {
    synthesis.depth = std::strtoull(&log[path + path_length.size()], nullptr, 10);
    std::istringstream lines(log.substr(table, path - table));
    for (std::string line; std::getline(lines, line);) {
      std::string type, count;
      std::istringstream(line) >> type >> count;
      if (count.starts_with("$_")) std::swap(type, count);  // as newer versions print them
      if (!type.starts_with("$_")) continue;
      const std::uint64_t cells = std::strtoull(count.c_str(), nullptr, 10);
      synthesis.cells += cells;
      if (type.find("DFF") != std::string::npos) synthesis.flip_flops += cells;
    }
  }
  if (synthesis.cells == 0) throw std::runtime_error("cannot find the cell counts in what Yosys printed");
  return synthesis;
}

}  // namespace

std::span<const Circuit> generator_circuits() { return circuits; }

bool yosys_found() {
  const char* path = std::getenv("PATH");
  std::istringstream folders(path != nullptr ? path : "");
  for (std::string folder; std::getline(folders, folder, ':');) {
    if (access((folder + "/yosys").c_str(), X_OK) == 0) return true;
  }
  return false;
}

Synthesis synthesise(const Circuit& circuit) {
  if (!yosys_found()) throw InputError("synthesis needs Yosys, which is not on the PATH; install the package yosys");
  return read_log(run_yosys(fmt::format("read_verilog -defer <<EOT\n{}EOT\nsynth -flatten -top {}\nstat\nltp -noff\n",
                                        verilog, circuit.name)));
}

}  // namespace stochata::fpga
