// With `hidden`, each agent also has a fair chain that the step's first symbol moves, and a table for each of that
// chain's states. Fresh tables favour no hidden state, so every chain may start in state 0 at each reconfiguration. A
// word therefore follows from its address and the agent's state alone, and a checkpoint has nothing to keep.
#include <stochata/hardware/ap/sources/draws.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <mutex>
#include <numeric>
#include <optional>

#include <stochata/base/ceiling.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/hardware/ap/sources/addresses.hpp>
#include <stochata/hardware/ap/sources/rank_kernels.hpp>
#include <stochata/rng/counter/aes_round.hpp>
#include <stochata/rng/scattered_draws.hpp>

namespace stochata {
namespace {

/// The room for one byte of each agent of a block.
std::size_t row_bytes(const RunShape& shape) {
  return ceiling(std::min<std::size_t>(shape.agents, block_agents), rank_padding) * rank_padding;
}

/// A block keeps a row for each key byte, and with hidden chains two more, for their states before and after a step.
std::size_t rows_kept(const Broadcast& input) { return table_key_bytes + (input.hidden > 1 ? 2 : 0); }

class ApDraws : public Draws {
 public:
  ApDraws(const ApAddresses& addresses, const RunShape& shape)
      : addresses_(addresses), stride_(row_bytes(shape)), blocks_(shape.blocks()) {}

  void fill(const Block& block, std::span<std::uint32_t> words) override {
    DrawBuffer buffer;
    alignas(64) std::uint8_t bytes[block_agents];
    std::uint16_t everyone[block_agents];
    std::iota(everyone, everyone + block.size(), 0);
    leading_bytes(block, buffer, bytes);
    complete_words(block, buffer, bytes, {everyone, block.size()}, words.data());
  }

  void leading_bytes(const Block& block, DrawBuffer& buffer, std::uint8_t* bytes) override {
    // Not before now, since a small outbreak may never draw for a whole block.
    std::call_once(allocated_, [this] {
      rows_.resize(blocks_ * rows_kept(input()) * stride_);
      progress_.resize(blocks_);
    });
    Progress& progress = progress_[block.index];
    if (const PhiloxCounter keys = addresses_.keys_at(block.step); progress.keys != keys) {
      progress = {.keys = keys, .next_step = block.step - block.step % input().reconfigure};
      addresses_.write_keys(block.step, block.first_agent(), block.size(), row(block, 0), stride_);
      if (input().hidden > 1) std::fill_n(hidden_before(block, progress.next_step), stride_, 0);
    }
    std::uint8_t* const symbols = symbols_in(buffer);
    SymbolReaders agents{.keys = row(block, 0), .key_stride = stride_, .symbols = symbols, .states = block.states};
    // Steps that were left out still moved the hidden chains.
    for (std::uint32_t step = input().hidden > 1 ? progress.next_step : block.step; step <= block.step; ++step) {
      addresses_.write_symbols(step, 0, block.first_agent(), block.size(), symbols);
      agents.hidden = hidden_before(block, step);
      if (agents.hidden != nullptr) move_chains(agents, input(), hidden_before(block, step + 1));
    }
    progress.next_step = block.step + 1;
    rank_symbols(agents, role_first_symbol, bytes);
  }

  /// A second symbol meets the hidden state that the first has led to.
  void complete_words(const Block& block, DrawBuffer& buffer, const std::uint8_t* bytes,
                      std::span<const std::uint16_t> offsets, std::uint32_t* words) override {
    std::uint8_t* const symbols = symbols_in(buffer);
    if (input().symbols == 2) addresses_.write_symbols(block.step, 1, block.first_agent(), block.size(), symbols);
    const std::uint8_t *const before = hidden_before(block, block.step), *after = hidden_before(block, block.step + 1);
    for (const std::uint16_t offset : offsets) {
      const std::uint8_t state = block.states[offset];
      std::uint8_t second = 0;
      if (input().symbols == 2) {
        second = rank_in_table(aes_substitution.data(), table_rounds, row(block, 0) + offset, stride_, symbols[offset],
                               state, role_second_symbol + (after != nullptr ? after[offset] : 0));
      }
      *words++ = addresses_.word(block.step, block.first_agent() + offset, state,
                                 before != nullptr ? before[offset] : 0, bytes[offset], second);
    }
  }

 protected:
  const Broadcast& input() const { return addresses_.input; }

  const ApAddresses addresses_;

 private:
  struct Progress {
    std::optional<PhiloxCounter> keys;  ///< where the block's present keys came from
    std::uint32_t next_step = 0;        ///< the first that its hidden chains have not taken
  };

  static std::uint8_t* symbols_in(DrawBuffer& buffer) { return reinterpret_cast<std::uint8_t*>(buffer.words); }

  std::uint8_t* row(const Block& block, std::size_t number) {
    return &rows_[(block.index * rows_kept(input()) + number) * stride_];
  }

  /// Null without hidden chains. Two rows take turns.
  std::uint8_t* hidden_before(const Block& block, std::uint32_t step) {
    return input().hidden > 1 ? row(block, table_key_bytes + step % 2) : nullptr;
  }

  const std::size_t stride_, blocks_;
  std::once_flag allocated_;
  LargeVector<std::uint8_t> rows_;
  std::vector<Progress> progress_;
};

/// Without hidden chains, which every agent must move at every step, single agents can be served too.
class ScatteredApDraws final : public ApDraws, public ScatteredDraws {
 public:
  using ApDraws::ApDraws;

  /// A block of Philox for each key byte.
  double scattered_cost() const override { return 8 * table_key_bytes; }

  void scattered_bytes(const Scatter& scatter, std::uint8_t* leading) override {
    for_each_rank(scatter, 0, [&](std::size_t i, std::uint8_t rank) { leading[i] = rank; });
  }

  void scattered_words(const Scatter& scatter, const std::uint8_t* leading, std::uint32_t* words) override {
    const auto complete = [&](std::size_t i, std::uint8_t second) {
      const std::uint32_t agent = scatter.agents[i];
      words[i] = addresses_.word(scatter.step, agent, scatter.states[agent], 0, leading[i], second);
    };
    if (input().symbols == 2) return for_each_rank(scatter, 1, complete);
    for (std::size_t i = 0; i < scatter.agents.size(); ++i) complete(i, 0);
  }

 private:
  /// Calls `use(i, rank)` with the rank that the scatter's agent i gives the symbol in that place of the step.
  template <class Use>
  void for_each_rank(const Scatter& scatter, std::uint32_t place, Use use) const {
    constexpr std::size_t most = ApAddresses::most_gathered;
    static_assert(most % rank_padding == 0);
    alignas(64) std::uint8_t keys[table_key_bytes * most] = {}, symbols[most] = {}, states[most], ranks[most];
    for (std::size_t done = 0; done < scatter.agents.size(); done += most) {
      const auto agents = scatter.agents.subspan(done, std::min(most, scatter.agents.size() - done));
      addresses_.gather_keys(scatter.step, agents, keys, most);
      addresses_.gather_symbols(scatter.step, place, agents, symbols);
      for (std::size_t i = 0; i < agents.size(); ++i) states[i] = scatter.states[agents[i]];
      rank_symbols({keys, most, symbols, {states, agents.size()}}, place * role_second_symbol, ranks);
      for (std::size_t i = 0; i < agents.size(); ++i) use(done + i, ranks[i]);
    }
  }
};

}  // namespace

std::unique_ptr<Draws> ApInputSource::start(const RunShape& shape, std::uint32_t replicate) const {
  const ApAddresses addresses(input, shape.seed, replicate);
  if (input.hidden > 1) return std::make_unique<ApDraws>(addresses, shape);
  return std::make_unique<ScatteredApDraws>(addresses, shape);
}

std::uint64_t ApInputSource::bytes(const RunShape& shape) const {
  return shape.blocks() * rows_kept(input) * row_bytes(shape);
}

void ApInputSource::require_steps(const RunShape& shape, std::string_view source) {
  if (!shape.by_events) return;
  throw InputError(fmt::format(R"(the source {} gives all agents one symbol a step, and so cannot drive continuous )"
                               R"(time; set run.time = "discrete", or use a generator, such as philox4x32 or ap-prng)",
                               source));
}

void write_ap_tables(const Broadcast& input, const RunShape& shape, std::uint32_t set,
                     LargeVector<std::uint8_t>& ranks) {
  std::vector<std::pair<std::uint8_t, std::uint8_t>> tables;  // state and role
  for (std::uint32_t hidden = 0; hidden < input.hidden; ++hidden) {
    if (input.hidden > 1) tables.emplace_back(0, role_chain + hidden);
    for (std::size_t state = 0; state < shape.leavable.size(); ++state) {
      for (std::uint32_t place = 0; shape.leavable[state] && place < input.symbols; ++place) {
        tables.emplace_back(state, place * role_second_symbol + hidden);
      }
    }
  }
  ranks.resize(256 * tables.size() * shape.agents + rank_padding);
  const ApAddresses addresses(input, shape.seed, set * input.reuse);
  alignas(64) std::uint8_t keys[table_key_bytes * block_agents] = {}, symbols[block_agents] = {}, states[block_agents];
  std::uint8_t* next = ranks.data();
  for (std::size_t first = 0; first < shape.agents; first += block_agents) {
    const std::size_t size = std::min(block_agents, shape.agents - first);
    addresses.write_keys(0, first, size, keys, block_agents);
    for (const auto& [state, role] : tables) {
      std::fill_n(states, size, state);
      for (unsigned symbol = 0; symbol < 256; ++symbol, next += size) {
        std::fill_n(symbols, size, symbol);
        rank_symbols({keys, block_agents, symbols, {states, size}}, role, next);
      }
    }
  }
}

}  // namespace stochata
