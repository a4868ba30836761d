// Each (agent, state) owns a random permutation of the 256 symbols, and the top byte of its word is the rank of the
// step's symbol: Algorithm 1 of Wadden et al., with nested symbol classes.
//
// With `hidden`, each agent also has a fair chain that the step's first symbol moves, and a permutation for each of
// that chain's states. Fresh tables favour no hidden state, so every chain may start in state 0 at each
// reconfiguration. A word therefore follows from its address and the agent's state alone, and a checkpoint has nothing
// to keep.
#include <stochata/hardware/ap/sources/random_input.hpp>

#include <fmt/format.h>

#include <algorithm>

#include <stochata/hardware/ap/sources/by_steps.hpp>
#include <stochata/hardware/ap/sources/scattered_ranks.hpp>
#include <stochata/hardware/ap/sources/tables.hpp>

namespace stochata {
namespace {

/// Looking ahead to count the symbols of more streams than this in a block costs more than the rows that it saves.
constexpr std::size_t most_streams_looked_ahead = 64;

class ApDraws : public Draws {
 public:
  /// `reused` is null unless other replicates start with the same tables.
  ApDraws(const HostDraws& host, const RunShape& shape, std::shared_ptr<TablesOfSet> reused)
      : host_(host), options_(host_.options), shape_(shape), reused_(std::move(reused)), blocks_(shape.blocks()) {}

  void fill(const Block& block, std::span<std::uint32_t> words) override {
    DrawBuffer buffer;
    std::uint8_t bytes[block_agents];
    leading_bytes(block, buffer, bytes);
    for (std::size_t i = 0; i < block.size(); ++i) words[i] = word(block, bytes, i);
  }

  void leading_bytes(const Block& block, DrawBuffer& /*buffer*/, std::uint8_t* bytes) override {
    Reader& reader = blocks_[block.index];
    if (reader.tables == nullptr || reader.epoch != host_.epoch_of(block.step)) reconfigure(block, reader);
    // Steps that were left out still brought their symbols.
    while (reader.next_step < block.step) take_symbols(block, reader, nullptr);
    take_symbols(block, reader, bytes);
  }

  void complete_words(const Block& block, DrawBuffer& /*buffer*/, const std::uint8_t* bytes,
                      std::span<const std::uint16_t> offsets, std::uint32_t* words) override {
    for (const std::uint16_t offset : offsets) *words++ = word(block, bytes, offset);
  }

 private:
  /// How far a block has come through its configuration.
  struct Reader {
    std::uint32_t epoch = 0, next_step = 0;
    std::vector<SymbolRows> rows;           ///< stream × place of the symbol in the step
    std::vector<std::uint8_t> second_rows;  ///< by stream: that of the last step's second symbol, which few words need
    const BlockTables* tables = nullptr;
    BlockTables own_tables;

    /// Each agent's hidden state before the last step's first symbol, and after it; empty without hidden chains.
    std::vector<std::uint8_t> hidden_before, hidden;
  };

  std::uint64_t first_stream(const Block& block) const { return block.first_agent() / options_.share; }

  std::uint8_t symbol(const Block& block, std::size_t input, std::uint32_t step) const {
    return host_.symbol(first_stream(block) + input / options_.symbols, input % options_.symbols, step);
  }

  /// Takes the reader through its next step, and writes the ranks of the first symbol unless `ranks` is null.
  void take_symbols(const Block& block, Reader& reader, std::uint8_t* ranks) const {
    reader.hidden_before.swap(reader.hidden);
    const auto row_of = [&](std::size_t input) {
      return reader.rows[input].row_of(symbol(block, input, reader.next_step));
    };
    for (std::size_t i = 0; i < reader.second_rows.size(); ++i) {
      const std::uint64_t stream = first_stream(block) + i;
      const AgentRun run{std::max<std::uint64_t>(stream * options_.share, block.first_agent()) - block.first_agent(),
                         std::min<std::uint64_t>((stream + 1) * options_.share - block.first_agent(), block.size())};
      const unsigned row = row_of(i * options_.symbols);
      if (options_.symbols == 2) reader.second_rows[i] = row_of(2 * i + 1);
      if (options_.hidden > 1) reader.tables->step_chains(row, run, reader.hidden_before.data(), reader.hidden.data());
      if (ranks != nullptr) reader.tables->read(row, run, block.states.data(), reader.hidden_before.data(), ranks);
    }
    ++reader.next_step;
  }

  unsigned rows_needed(const Block& block, std::size_t inputs, std::uint32_t first_step) const {
    const std::uint64_t end = std::min<std::uint64_t>(shape_.steps, first_step + options_.reconfigure);
    if (inputs > most_streams_looked_ahead) return SymbolRows::most(options_, {.steps = shape_.steps - first_step});
    unsigned most = 0;
    for (std::size_t input = 0; input < inputs; ++input) {
      SymbolRows rows(options_);
      for (std::uint32_t step = first_step; step < end && rows.used() < 256; ++step) {
        rows.row_of(symbol(block, input, step));
      }
      most = std::max(most, rows.used());
    }
    return most;
  }

  void reconfigure(const Block& block, Reader& reader) const {
    const std::uint64_t streams = (block.first_agent() + block.size() - 1) / options_.share - first_stream(block) + 1;
    reader.epoch = host_.epoch_of(block.step);
    reader.next_step = reader.epoch * options_.reconfigure;
    reader.rows.assign(streams * options_.symbols, SymbolRows(options_));
    reader.second_rows.resize(streams);
    reader.hidden.assign(options_.hidden > 1 ? block.size() : 0, 0);
    reader.hidden_before.resize(reader.hidden.size());
    if (reused_ && reader.epoch == 0) {
      reader.tables = &reused_->of(host_, block);
      return;
    }
    reader.own_tables.draw(host_, shape_, block, rows_needed(block, reader.rows.size(), reader.next_step));
    reader.tables = &reader.own_tables;
  }

  /// A second symbol meets the hidden state that the first has led to.
  std::uint32_t word(const Block& block, const std::uint8_t* bytes, std::size_t offset) const {
    const Reader& reader = blocks_[block.index];
    const std::uint32_t agent = block.first_agent() + offset;
    const auto table = [&](unsigned place, const std::vector<std::uint8_t>& hidden) {
      return TableName{place, block.states[offset], hidden.empty() ? std::uint8_t{0} : hidden[offset]};
    };
    std::uint8_t second = 0;
    if (options_.symbols == 2) {
      second = reader.tables->rank(table(1, reader.hidden),
                                   reader.second_rows[agent / options_.share - first_stream(block)], offset);
    }
    return host_.word(block.step, agent, table(0, reader.hidden_before), bytes[offset], second);
  }

  HostDraws host_;
  const ApOptions& options_;
  RunShape shape_;
  std::shared_ptr<TablesOfSet> reused_;
  std::vector<Reader> blocks_;
};

class ScatteredApDraws final : public ApDraws, public ScatteredRanks {
 public:
  ScatteredApDraws(const HostDraws& host, const RunShape& shape)
      : ApDraws(host, shape, nullptr), ScatteredRanks(host, shape) {}
};

class ApSource final : public DrawSource {
 public:
  explicit ApSource(const ApOptions& options) : options_(options) {}

  Access access() const override { return Access::addressed; }

  /// Tables that are reused cost a replicate so little that it is served in whole blocks.
  std::unique_ptr<Draws> start(const RunShape& shape, std::uint32_t replicate) const override {
    const HostDraws host(options_, shape.seed, replicate);
    if (options_.reuse > 1) return std::make_unique<ApDraws>(host, shape, shelf_.find(shape, host.table_set));
    if (options_.hidden > 1) return std::make_unique<ApDraws>(host, shape, nullptr);
    return std::make_unique<ScatteredApDraws>(host, shape);
  }

  std::vector<std::string> review(const RunShape& shape, const Demand& demand) const override {
    require_steps(shape, "ap");
    const unsigned classes = 1U << 8 * options_.symbols;
    if (!options_.round_to_nearest || demand.least_probability > 0.5 / classes) return {};
    return {
        fmt::format("ap:rounding=nearest rounds to multiples of 1/{}, which turns the probability {:.3g} into 0; "
                    "use rounding=stochastic{}",
                    classes, demand.least_probability, options_.symbols == 1 ? " or symbols=2" : "")};
  }

  std::uint64_t bytes(const RunShape& shape) const override {
    const std::uint64_t owners = options_.shared_tables ? shape.blocks() : shape.agents;
    // A replicate that outlasts the tables of its set holds its own beside them.
    const std::uint64_t copies = options_.reuse > 1 && shape.steps > options_.reconfigure ? 2 : 1;
    const std::uint64_t tables = BlockTables::bytes_per_row(options_, shape) * SymbolRows::most(options_, shape);
    const std::uint64_t inputs = options_.symbols * (shape.agents / options_.share + shape.blocks());
    const std::uint64_t chains = options_.hidden > 1 ? 2 * std::uint64_t{shape.agents} : 0;
    return copies * owners * tables + inputs * sizeof(SymbolRows) + chains;
  }

 private:
  ApOptions options_;
  mutable TableShelf shelf_;
};

}  // namespace

std::unique_ptr<DrawSource> make_ap_source(SourceOptions& options) { return ap_source_with(ApOptions::from(options)); }

std::unique_ptr<DrawSource> ap_source_with(const ApOptions& options) { return std::make_unique<ApSource>(options); }

}  // namespace stochata
