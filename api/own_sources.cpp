#include <stochata/api/stochata.hpp>
#include <stochata/io/sources/registry.hpp>
#include <stochata/rng/purpose.hpp>

namespace stochata {
namespace {

class SeededDraws final : public Draws {
 public:
  SeededDraws(const WordsFromSeed& make, const RunShape& shape, std::uint32_t replicate) {
    for (std::uint32_t block = 0; block < shape.blocks(); ++block) {
      const auto words = philox_block(philox_key(shape.seed), address(Purpose::own_generators, replicate, 0, block));
      generators_.push_back(make(std::uint64_t{words[1]} << 32 | words[0]));
    }
  }

  void fill(const Block& block, std::span<std::uint32_t> words) override { generators_[block.index](words); }

 private:
  std::vector<WordsFromSeed::result_type> generators_;
};

class SeededSource final : public DrawSource {
 public:
  explicit SeededSource(WordsFromSeed make) : make_(std::move(make)) {}

  Access access() const override { return Access::streamed; }

  std::unique_ptr<Draws> start(const RunShape& shape, std::uint32_t replicate) const override {
    return std::make_unique<SeededDraws>(make_, shape, replicate);
  }

 private:
  WordsFromSeed make_;
};

}  // namespace

void register_source(const std::string& name, const std::function<std::unique_ptr<DrawSource>()>& make) {
  add_source({name, [make](SourceOptions& /*options*/) { return make(); }});
}

void register_words(const std::string& name, const WordsFromSeed& make) {
  register_source(name, [make] { return std::make_unique<SeededSource>(make); });
}

}  // namespace stochata
